"""Decode a stream in chunks, and follow its phase and polarity through slips and from burst to burst."""

import numpy as np

from blindfec.arrays import Flags, Floats, Integers, Steps
from blindfec.layers.base.signal import Stream
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.tracks import ANY_ROW, best_track
from blindfec.layers.convolutional.viterbi import viterbi_for

# A window is in lock if its cost, and that of its worst stretch, are within these shares of what random bits
# would cost. A wrong phase costs about 1 on a clean signal, and 0.5 in noise.
LOCKED_SHARE, WORST_SHARE = 0.35, 0.7
# The price of a change of alignment in mean magnitudes, over the root of the code's distortion. It is
# about 20 bits where the code is at its limit, so that noise seldom causes a slip.
CHANGE_PRICE = 12.0
MOST_BITS_AT_ONCE = 1 << 22  # over all alignments


def alignments(code: ConvolutionalCode) -> tuple[Integers, Floats]:
    """Each symbol at which a period may start, in each polarity that the code can tell apart."""
    polarities = np.array([1] if code.transparent else [1, -1], np.float32)
    phases = np.arange(code.period_symbols)
    return np.tile(phases, len(polarities)), np.repeat(polarities, len(phases))


class StreamDecoder:
    """Windows lie on a fixed grid, so chunks change nothing. Only those out of lock try other alignments."""

    def __init__(self, code: ConvolutionalCode) -> None:
        self._viterbi = viterbi = viterbi_for(code)
        self._phases, self._polarities = alignments(code)
        self._price = CHANGE_PRICE * viterbi.amplitude * viterbi.distortion**0.5
        self._random_cost = viterbi.distortion * viterbi.amplitude * code.symbols_in(viterbi.block)
        self._alignment = ANY_ROW
        self._held, self._next = np.empty(0, np.float32), 0  # and where in it the next window starts

    def push(self, chunk: Stream, final: bool) -> Stream:
        viterbi, code = self._viterbi, self._viterbi.code
        values = np.concatenate([self._held, chunk.values]) if len(self._held) else chunk.values
        origin = chunk.origin + (self._next - len(self._held)) * chunk.step
        reach = 1 if final else viterbi.stride + viterbi.lead + code.period_symbols
        starts = np.arange(self._next, len(values) - reach + 1, viterbi.stride)
        batch = max(1, MOST_BITS_AT_ONCE // (viterbi.steps * len(self._phases)))
        pieces = [
            self._follow(values, starts[first : first + batch]) for first in range(0, len(starts), batch)
        ]
        soft = pieces[0] if len(pieces) == 1 else np.concatenate([np.empty(0, np.float32), *pieces])
        if final:
            soft = soft[
                : code.steps_in(max(0, len(values) - self._next - int(self._phases[self._alignment])))
            ]
        following = self._next + len(starts) * viterbi.stride
        dropped = max(0, following - viterbi.lead)
        self._held, self._next = values[dropped:].astype(np.float32), following - dropped
        return Stream(soft, origin, chunk.step / code.rate)

    def _follow(self, values: Floats, starts: Integers) -> Floats:
        viterbi, count = self._viterbi, len(starts)
        if self._alignment == ANY_ROW and count > 1:
            return np.concatenate([self._follow(values, starts[:1]), self._follow(values, starts[1:])])
        first = max(self._alignment, 0)
        soft, costs = viterbi.windows(values, starts + self._phases[first], self._polarities[first])
        locked = self._locked(costs) & (self._alignment != ANY_ROW)
        if locked.all():
            return soft.ravel()
        table = _Readings(self, values, starts)
        table.put(np.full(count, first), np.arange(count), soft, costs)
        blocks, window = np.arange(viterbi.steps // viterbi.block), 0
        while window < count:
            doubtful = np.full(1, window)
            if self._alignment != ANY_ROW:
                table.fill([self._alignment], np.arange(window, count))
                doubtful = window + np.flatnonzero(~table.locked[self._alignment, window:])
            table.fill(list(range(len(self._phases))), doubtful)
            held = self._alignment
            if held != ANY_ROW:
                doubtful = doubtful[self._may_change(table.costs[:, doubtful])]
            for doubt in [*doubtful.tolist(), count]:
                if held != first:
                    soft[window:doubt] = table.soft[held, window:doubt]
                window = doubt + 1
                if doubt < count:
                    track = best_track(-table.costs[:, doubt].astype(np.float64), held, self._price)[0][
                        blocks
                    ]
                    readings = table.soft[:, doubt].reshape(len(self._phases), len(blocks), -1)
                    soft[doubt], self._alignment = readings[track, blocks].ravel(), int(track[-1])
                    if self._alignment != held:
                        break
        return soft.ravel()

    def _locked(self, costs: Steps) -> Flags:
        span, totals = self._viterbi.margin // self._viterbi.block, costs.cumsum(axis=1, dtype=np.int32)
        worst = np.maximum((totals[:, span:] - totals[:, :-span]).max(axis=1), totals[:, span - 1])
        overall = totals[:, -1] <= LOCKED_SHARE * self._random_cost * costs.shape[1]
        return overall & (worst <= WORST_SHARE * self._random_cost * span)

    def _may_change(self, costs: Steps) -> Flags:
        """For each window, from its costs under all alignments, whether leaving this one could pay."""
        others = np.delete(costs, self._alignment, axis=0).min(axis=0)
        saved = (costs[self._alignment] - others).cumsum(axis=1, dtype=np.int32)
        return (saved - np.minimum.accumulate(saved, axis=1).clip(max=0)).max(axis=1) >= self._price


class _Readings:
    """Each window of a batch under each alignment, decoded when it is first asked for."""

    def __init__(self, decoder: StreamDecoder, values: Floats, starts: Integers) -> None:
        self._decoder, self._values, self._starts = decoder, values, starts
        viterbi, shape = decoder._viterbi, (len(decoder._phases), len(starts))
        self.soft = np.empty((*shape, viterbi.steps), np.float32)
        self.costs = np.empty((*shape, (viterbi.steps + viterbi.margin) // viterbi.block), np.int8)
        self.locked, self._known = np.zeros(shape, bool), np.zeros(shape, bool)

    def put(self, rows: Integers, windows: Integers, soft: Floats, costs: Steps) -> None:
        self.soft[rows, windows], self.costs[rows, windows] = soft, costs
        self.locked[rows, windows], self._known[rows, windows] = self._decoder._locked(costs), True

    def fill(self, wanted: list[int], among: Integers) -> None:
        lacking = np.nonzero(~self._known[wanted][:, among])
        rows, windows, decoder = np.array(wanted)[lacking[0]], among[lacking[1]], self._decoder
        if len(rows):
            starts = self._starts[windows] + decoder._phases[rows]
            self.put(
                rows, windows, *decoder._viterbi.windows(self._values, starts, decoder._polarities[rows])
            )
