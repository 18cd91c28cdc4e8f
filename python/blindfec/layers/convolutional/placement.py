"""Where a known convolutional code starts and ends in frames, and how it is terminated."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from blindfec.arrays import Doubles, Floats
from blindfec.budget import Budget
from blindfec.channel.symbols import signs
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.evidence import symbol_gains
from blindfec.layers.convolutional.frames import decode_frames
from blindfec.layers.convolutional.layer import Convolutional, Termination
from blindfec.layers.convolutional.sampling import at_unit_level
from blindfec.layers.convolutional.viterbi import viterbi_for
from blindfec.layers.length.span import Span
from blindfec.layers.polarity import Inversion

MOST_FRAMES, MOST_SYMBOLS, CLOSE_FRAMES = 48, 1 << 18, 8  # for the rough ends, and for the exact ones
LATEST_START = 512  # steps
HEAD_LENGTHS = 8  # constraint lengths past the rough start that are decoded to place it
FEWEST_OF_ONE_LENGTH = 3
END_SLACK_BITS = 14.0  # what a frame may gain by ending elsewhere, and still have the common length
TAIL_BITING_STEPS = 4  # a free end seems to run on by so much at most
SECONDS_A_FRAME = 1e-4


@dataclass(frozen=True)
class _Cut:
    """Steps `first` to `last` of the code as it was found, with `flipped` outputs complemented too."""

    first: int
    last: int
    termination: Termination
    flipped: int = 0


def placed_layers(
    code: ConvolutionalCode, phase: int, frames: Frames, scale: float, budget: Budget
) -> tuple[tuple[Layer, ...], float]:
    """The layers that decode frames in which a period starts at `phase`, and the bits that name them."""
    placer = _Placer(code, phase, frames, scale, budget)
    first, last = placer.rough_ends()
    cut = placer.exact_start(first, last)
    if last is not None:
        cut = placer.exact_end(replace(cut, last=last))
    cut = placer.on_a_byte(cut, frames.starts, last is not None)
    start, stop = placer.symbol(cut.first), placer.symbol(cut.last)
    whole = last is None or (not frames.open_ended and stop >= frames.lengths.max())
    final, everything = placer.code_of(cut), (1 << len(code.taps)) - 1
    layers: list[Layer] = [Span(start, None if whole else stop - start)] if start or not whole else []
    if (final.inverted ^ everything).bit_count() < final.inverted.bit_count() or cut.flipped == everything:
        final, layers = replace(final, inverted=final.inverted ^ everything), [*layers, Inversion()]
    naming_bits = 3 + 2 * math.log2(1 + start) + (0 if whole else math.log2(stop))
    return (*layers, Convolutional.of(final, cut.termination)), naming_bits


class _Placer:
    """Steps count from the last period that starts before the frames do, or with them."""

    def __init__(
        self, code: ConvolutionalCode, phase: int, frames: Frames, scale: float, budget: Budget
    ) -> None:
        self._code, self._scale, self._budget = code, scale, budget
        self._origin = -(-phase % code.period_symbols)
        self._earliest = next(step for step in range(code.period_steps + 1) if self.symbol(step) >= 0)
        count = (
            int(np.searchsorted(frames.lengths[:MOST_FRAMES].cumsum(), MOST_SYMBOLS)) + FEWEST_OF_ONE_LENGTH
        )
        self._rows = [
            at_unit_level(frame.values[:MOST_SYMBOLS]) for frame in frames.frames[: min(count, MOST_FRAMES)]
        ]
        self._all_seen = frames.lengths.max() <= MOST_SYMBOLS
        everything, ones = (1 << len(code.taps)) - 1, code.ones_response
        self._flips = list(dict.fromkeys([0, everything, ones, ones ^ everything]))

    def symbol(self, step: int) -> int:
        return self._origin + self._code.symbols_in(step)

    def code_of(self, cut: _Cut) -> ConvolutionalCode:
        code, turn = self._code, cut.first % self._code.period_steps
        rows = tuple(row[turn:] + row[:turn] for row in code.puncturing)
        return replace(code, inverted=code.inverted ^ cut.flipped, puncturing=rows)

    def rough_ends(self) -> tuple[int, int | None]:
        """The steps between which the code gains, and no last one if that varies. Keeps the best frames."""
        cuts = [_Cut(self._earliest, MOST_SYMBOLS, "streaming", flipped) for flipped in self._flips[:2]]
        tables = [_running_totals(self._gains(cut)) for cut in cuts[: 2 - self._code.transparent]]
        rises = [(table - np.minimum.accumulate(table, axis=1)).max(axis=1) for table in tables]
        polarity = int(np.argmax([rise.sum() for rise in rises]))
        self._flips.insert(0, self._flips.pop(polarity))
        best = np.argsort(-rises[polarity], kind="stable")
        best = best[: max(1, np.count_nonzero(rises[polarity] > 2 * END_SLACK_BITS))]
        table, self._rows = tables[polarity][best], [self._rows[row] for row in best[:CLOSE_FRAMES]]
        total = table.sum(axis=0)
        last = int((total - np.minimum.accumulate(total)).argmax())
        first = int(total[: min(last, LATEST_START) + 1].argmin())
        alike = np.mean(table[:, first:].max(axis=1) - table[:, last] < END_SLACK_BITS) > 0.9
        fixed = alike and len(table) >= FEWEST_OF_ONE_LENGTH and self._all_seen
        return self._earliest + first, self._earliest + last if fixed else None

    def exact_start(self, first: int, last: int | None) -> _Cut:
        length, flips = self._code.constraint_length, self._flips
        end = min(first + HEAD_LENGTHS * length, last or MOST_SYMBOLS)
        firsts = range(max(self._earliest, first - 2 * length), min(first + 2 * length, end - length))
        cuts = [_Cut(step, end, "truncated", flipped) for step in firsts for flipped in flips]
        return self._best([*cuts, *(_Cut(step, end, "streaming", flips[0]) for step in firsts or [first])])

    def exact_end(self, cut: _Cut) -> _Cut:
        length, most = (
            self._code.constraint_length,
            self._code.steps_in(max(map(len, self._rows)) - self._origin),
        )
        lasts = range(max(cut.first + length, cut.last - 2 * length), min(cut.last + 2 * length, most) + 1)
        endings: list[Termination] = [cut.termination, *["terminated"] * (cut.termination == "truncated")]  # type: ignore[list-item]
        cut = self._best(
            [cut, *(replace(cut, last=last, termination=end) for last in lasts for end in endings)]
        )
        if cut.termination != "streaming":
            return cut
        slack = range(-1, TAIL_BITING_STEPS + 1)
        ends = [(cut.first + later, cut.last - sooner) for later in slack for sooner in slack]
        ends = [
            (first, last) for first, last in ends if self._earliest <= first < last - length and last <= most
        ]
        return self._best([cut, *(_Cut(*pair, "tail-biting", cut.flipped) for pair in ends)])

    def on_a_byte(self, cut: _Cut, starts: tuple[int, ...], fixed: bool) -> _Cut:
        """A marker's last bits may pass for coded zeros. Skip them, if that gives a whole number of bytes."""
        if cut.termination not in ("terminated", "truncated"):
            return cut
        tail = self._code.memory * (cut.termination == "terminated")
        heads = decode_frames(self.code_of(cut), self._pieces(cut), cut.termination)
        for skipped in range(min(8, *map(len, heads))):
            first = cut.first + skipped
            if (cut.last - tail - first if fixed else self.symbol(first) - starts[0]) % 8 == 0:
                return replace(cut, first=first)
            if any(head[skipped] > 0 for head in heads):
                break
        return cut

    def _best(self, cuts: Iterable[_Cut]) -> _Cut:
        def total(cut: _Cut) -> float:
            # A free state costs its bits, and a tail's are known.
            known = {"streaming": -1, "terminated": 1}.get(cut.termination, 0) * self._code.memory
            return sum(float(gains.sum()) + known for gains in self._gains(cut))

        return max(cuts, key=total)

    def _pieces(self, cut: _Cut) -> list[Floats]:
        return [row[self.symbol(cut.first) : self.symbol(cut.last)] for row in self._rows]

    def _gains(self, cut: _Cut) -> list[Doubles]:
        """For each frame, the bits that each step gains, less the one that it carries."""
        code, pieces, results = self.code_of(cut), self._pieces(cut), []
        decoded = decode_frames(code, pieces, cut.termination, with_state=True)
        for piece, soft in zip(pieces, decoded, strict=True):
            register = (soft > 0).view(np.uint8)
            if cut.termination == "tail-biting" and len(piece):
                register[: code.memory] = register[-code.memory :]
            elif cut.termination != "streaming":
                register[: code.memory] = 0
            if cut.termination == "terminated":
                register[-code.memory :] = 0
            agreement = signs(code.outputs(register)[code.memory :]) * code.depunctured(piece)
            results.append(symbol_gains(self._scale * agreement).sum(axis=1) - 1)
        symbols = sum(map(len, pieces))
        self._budget.spend(SECONDS_A_FRAME * len(pieces) + viterbi_for(code).work(symbols) + 4e-8 * symbols)
        return results


def _running_totals(gains: list[Doubles]) -> Doubles:
    """A row for each frame, from 0. A short frame goes on as if it were erased."""
    table = np.full((len(gains), 1 + max(map(len, gains))), -1.0)
    for row, frame in zip(table, gains, strict=True):
        row[: 1 + len(frame)] = np.append(0, frame)
    return table.cumsum(axis=1)
