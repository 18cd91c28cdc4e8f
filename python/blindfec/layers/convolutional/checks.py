"""Parity checks that repeat with a short stride: finding them in soft symbols, and weighing them.

A check is an integer whose bit i stands for the symbol i places after a multiple of the stride.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.gf2.bits import pack, unpack
from blindfec.layers.base.evidence import binary_entropy
from blindfec.layers.convolutional.checks_kernel import light_sums
from blindfec.layers.convolutional.polynomials import delays
from blindfec.layers.convolutional.sampling import words_at

LLR_SCALE = 3.0  # of a symbol of mean magnitude; right for a bit error rate of 0.1, and harmless below
ERASED_DOUBT = 100.0
CONTEXT_BITS = 40  # windows that agree for so long are repeats, and only one of them is used
SPARE_WINDOWS = 24  # beyond the span, without which any set of windows has a check
# Syndromes are also summed in blocks, since a burst or a slip may change the phase. A block is taken to
# hold the code with this chance, and then to stand so many deviations out.
BLOCK_WINDOWS, BLOCK_CHANCE, BLOCK_DEVIATIONS = 96, 0.1, 4.0
MOST_LIKENESS = 0.5  # of a true check's syndromes to those one symbol on; a scrambler's are alike
SECONDS_A_SYMBOL, SECONDS_A_WORD, SECONDS_A_CALL = 1.5e-8, 2e-9, 5e-4


@dataclass(frozen=True)
class Check:
    """`constant` is what its symbols add up to, and `bits` how unlikely it is that chance made them."""

    places: int
    constant: int
    bits: float


class Excerpt:
    """Symbols of mean magnitude 1, prepared for the search. `work` counts the seconds that it took."""

    def __init__(self, values: Floats) -> None:
        self.values, self._bits = values, (values > 0).view(np.uint8)
        self._expected = np.tanh(values * np.float32(-LLR_SCALE / 2))  # of +1 for 0 and -1 for 1
        doubts = np.where(values == 0, np.float32(ERASED_DOUBT), 1 - np.abs(self._expected))
        self._doubts = np.append(0, doubts.cumsum(dtype=np.float64))
        self.work = 2 * SECONDS_A_SYMBOL * len(values)

    def candidates(
        self, stride: int, places: list[int], rows: int, rounds: int, rng: np.random.Generator
    ) -> list[tuple[int, float]]:
        """Checks on these `places` that the `rows` surest windows favour, best first, with their bits."""
        span = places[-1] + 1
        starts = self._surest(stride, span, rows)
        if len(starts) < span + SPARE_WINDOWS:
            return []
        windows = unpack(words_at(self._bits, starts, span)[:, None] | np.uint64(1 << 63), 64)
        columns = pack(np.ascontiguousarray(windows.T[[*places, 63]]))
        names = np.array([*(1 << place for place in places), 0], np.uint64)
        draws = (rng.random((rounds, len(names))) ** 3 * len(starts)).astype(np.int64)  # mostly the surest
        checks, weights = light_sums(columns, names, stride, draws)
        self.work += SECONDS_A_CALL + SECONDS_A_SYMBOL * len(self.values) / stride
        self.work += SECONDS_A_WORD * rounds * len(names) ** 2 * (columns.shape[1] + 2)
        bits = len(starts) * (1 - binary_entropy((weights / len(starts)).clip(max=0.5)))
        return [(int(checks[index]), float(bits[index])) for index in np.argsort(weights) if checks[index]]

    def weighed(self, places: int, stride: int) -> Check:
        """By its soft syndromes. A check that holds at other phases in the same places gets no bits."""
        syndromes = self._syndromes(places, stride, 0)
        if not (power := float(syndromes @ syndromes)):
            return Check(places, 0, 0.0)
        total, blocks = float(syndromes.sum()), _deviations(syndromes)
        mixed = np.logaddexp(BLOCK_DEVIATIONS * blocks, -BLOCK_DEVIATIONS * blocks) - BLOCK_DEVIATIONS**2 / 2
        by_block = np.logaddexp(math.log(1 - BLOCK_CHANCE), mixed + math.log(BLOCK_CHANCE / 2))
        # Over all blocks, or over the best stretch of them, whose ends cost their names.
        running = np.append(0, by_block.cumsum())
        stretch = (running - np.minimum.accumulate(running)).max() - math.log(len(running))
        bits = max(total**2 / power / 2, stretch) / math.log(2)
        if bits > places.bit_count():
            later = _deviations(self._syndromes(places, stride, 1))
            if abs(blocks @ later) > MOST_LIKENESS * (blocks @ blocks):
                bits = 0.0
        return Check(places, int((blocks**3).sum() < 0 if stretch > total**2 / power else total < 0), bits)

    def _syndromes(self, places: int, stride: int, shift: int) -> Floats:
        count = max(0, (len(self.values) - places.bit_length() - 1) // stride + 1)
        product = np.ones(count, np.float32)
        for place in delays(places):
            product *= self._expected[place + shift :: stride][:count]
        self.work += SECONDS_A_CALL / 3 + SECONDS_A_WORD * count * places.bit_count()
        return product

    def _surest(self, stride: int, span: int, rows: int) -> Integers:
        doubts = (self._doubts[span:] - self._doubts[:-span])[::stride]
        # Among equals, neighbours are taken: they share a phase.
        doubts = doubts + 1e-9 * np.arange(len(doubts))
        best = (
            np.argpartition(doubts, 2 * rows)[: 2 * rows]
            if len(doubts) > 2 * rows
            else np.arange(len(doubts))
        )
        best = best[doubts[best] < ERASED_DOUBT]
        starts = best[np.argsort(doubts[best])] * stride
        firsts = np.unique(words_at(self._bits, starts, max(span, CONTEXT_BITS)), return_index=True)[1]
        return starts[np.sort(firsts)[:rows]]


def _deviations(syndromes: Floats) -> Floats:
    blocks = np.append(syndromes, np.zeros(-len(syndromes) % BLOCK_WINDOWS, np.float32)).reshape(
        -1, BLOCK_WINDOWS
    )
    return blocks.sum(axis=1) / np.sqrt(np.einsum("ij,ij->i", blocks, blocks) + 1e-30)


class Basis:
    """Sequences and all their shifts by a stride, reduced until no two end at the same place in it."""

    def __init__(self, stride: int, words: Iterable[int] = ()) -> None:
        self.stride, self.words = stride, dict[int, int]()
        for word in words:
            self.add(word)

    def __len__(self) -> int:
        return len(self.words)

    def add(self, word: int) -> bool:
        """Whether it raised the rank."""
        while word:
            word >>= ((word & -word).bit_length() - 1) // self.stride * self.stride
            end = word.bit_length() % self.stride
            known = self.words.setdefault(end, 0)
            if not known:
                self.words[end] = word
                return True
            if known > word:
                self.words[end], word, known = word, known, word
            word ^= known << word.bit_length() - known.bit_length()
        return False

    def free_places(self, span: int) -> list[int]:
        """The places that a check needs, once the known ones are taken off it."""
        ends = {end: word.bit_length() for end, word in self.words.items()}
        return [place for place in range(span) if place + 1 < ends.get((place + 1) % self.stride, span + 1)]
