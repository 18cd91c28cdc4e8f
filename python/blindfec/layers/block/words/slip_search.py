"""Look for a better alignment of a run of words: by the checks at every shift, and by decoding at a few."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.words.alignment import SlidingChecks, tells_polarity
from blindfec.layers.block.words.buffer import SymbolBuffer
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.slip_alarm import STRONG_CHECKS, redundancy
from blindfec.layers.block.words.slip_path import FAILURE_BITS, Readings
from blindfec.layers.block.words.slots import Slots, moved
from blindfec.layers.block.words.wrap_columns import symbol_bits

Move = tuple[int, int]  # a shift in symbols, and -1 for a flip of the polarity

NEAR = 3  # symbols: slips up to this size are always tried, since heavy checks show nothing in noise
SCREEN_CHECKS, FEWEST_SCREENED = 256, 4  # every move is first tried on the last words alone
FINALISTS = 4
CHECKED_WORDS = 64  # they cost no more than one


class SlipSearch:
    """`decoder` gives whole words, and `quick` is its first stage alone if the second is slow to fail.

    No shift is tried beyond `reach`, where it would give the next word.
    """

    def __init__(self, decoder: Decoder, framing: Framing) -> None:
        code, self._framing = decoder.code, framing
        slow = len(decoder.methods) > 1 and symbol_bits(code) > 1 and redundancy(code) >= STRONG_CHECKS
        self.quick = self._decoder = Decoder(code, "algebraic", jobs=1).whole_words() if slow else decoder
        self._redundancy = redundancy(code)
        self._screened = max(
            FEWEST_SCREENED, SCREEN_CHECKS // max(SCREEN_CHECKS // CHECKED_WORDS, self._redundancy)
        )
        self.spacing = framing.n if framing.marker else framing.period or framing.n
        self.reach = self.spacing // 2

    def moves(
        self, buffer: SymbolBuffer, slots: Slots, attempt: int, hint: int, may_shift: bool
    ) -> list[Move]:
        """The present alignment, and then its best rivals. Each fruitless `attempt` tries larger slips.

        `slots` are the doubtful words. `hint` is a shift that the next marker shows, or 0.
        """
        flips = [(0, -1)] * tells_polarity(self._decoder.code)
        if not may_shift:
            return [(0, 1), *flips]
        further = NEAR * (attempt % max(1, -(-self.reach // NEAR)))
        sizes = {
            *range(1, NEAR + 1),
            *range(further + 1, further + NEAR + 1),
            symbol_bits(self._decoder.code),
        }
        shifts = [shift for size in sorted(sizes) for shift in (-size, size)]
        near = [(shift, 1) for shift in shifts if -self.reach <= shift < self.spacing - self.reach]
        favoured, others = self._by_checks(buffer, slots[-CHECKED_WORDS:])
        moves = list(dict.fromkeys([(0, 1), *flips, *near, *others]))
        costs = self.read(buffer, slots[-self._screened :], moves).costs()[0].sum(axis=1)
        better_than_noise = costs < -min(FAILURE_BITS, self._redundancy) / 2
        ranked = [index for index in np.argsort(costs, kind="stable") if index and better_than_noise[index]]
        return list(dict.fromkeys([(0, 1), (hint, 1), *favoured, *(moves[i] for i in ranked[:FINALISTS])]))

    def read(self, buffer: SymbolBuffer, slots: Slots, moves: list[Move]) -> Readings:
        tried = np.concatenate([moved(slots, *move) for move in moves])
        decoded, shape = self._decoder.decode(buffer.words(tried)), (len(moves), len(slots))
        missing = np.maximum(-tried["place"], tried["place"] + self._framing.n - buffer.end)
        cut = missing > min(NEAR, self._framing.n // 16)
        sure = self._redundancy >= STRONG_CHECKS and "adaptive" not in self._decoder.methods
        return Readings(
            decoded.words.reshape(*shape, -1),
            decoded.success.reshape(shape),
            decoded.corrected.reshape(shape).astype(np.int64),
            cut.reshape(shape),
            self._framing.n,
            self._redundancy,
            sure,
        )

    @cached_property
    def _checks(self) -> SlidingChecks:
        return SlidingChecks(self._decoder.code, self._framing)

    def _by_checks(self, buffer: SymbolBuffer, slots: Slots) -> tuple[list[Move], list[Move]]:
        """The move that the checks clearly favour, if any, and all that they find likeliest."""
        if (self._framing.marker and self._framing.scrambler) or not self._checks.count:
            return [], []
        width, starts = self.spacing + self._framing.n - 1, slots["place"] - self.reach
        bits = buffer.span(int(starts[0]), int(starts[-1]) + width) * int(slots["sign"][-1]) > 0
        windows = sliding_window_view(bits.view(np.uint8), width)[starts - starts[0]]
        offsets, biases = self._checks.best_offsets(windows, self.reach)
        signs = np.where(biases[:, 1] > biases[:, 0], -1, 1).tolist()
        moves = [(offset - self.reach, sign) for offset, sign in zip(offsets, signs, strict=True)]
        best = moves[int(biases.max(axis=1).argmax())]
        return [best] * self._checks.is_significant(biases.max(), len(slots)), moves
