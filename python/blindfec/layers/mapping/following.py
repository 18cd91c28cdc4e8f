"""Follow slips of phase: of the ways to read a block, take the one in which a marker or a check holds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Floats
from blindfec.errors import whole
from blindfec.layers.base.signal import Stream
from blindfec.layers.convolutional.code import ConvolutionalCode

BLOCK = 2048  # symbols that share a phase and a gain
SHORTEST_MARKER = 24  # bits; each 6 more allow one error, and chance stays below one in 2^24 places
LONGEST_MARKER = 64
CHECKS_AT_ONCE = 128
SURE_CHECKS = 4.0  # standard deviations by which a reading must beat the present one
LONGEST_CHECK = 256


@dataclass(frozen=True)
class ParityCheck:
    """The bits at `taps` add up to `parity` every `period` bits, as under a convolutional code."""

    taps: tuple[int, ...]
    period: int
    parity: int = 0

    def __post_init__(self) -> None:
        whole("the number of a check's taps", len(self.taps), 1, LONGEST_CHECK)
        whole("the parity of a check", self.parity, 0, 1)
        whole("the period of a check", self.period, 1, LONGEST_CHECK)
        for tap in self.taps:
            whole("a check's tap", tap, 0, LONGEST_CHECK)


def check_of(code: ConvolutionalCode) -> ParityCheck | None:
    """A check of the shortest span, in whole periods."""
    from blindfec.gf2.bits import pack, unpack
    from blindfec.gf2.elimination import null_space

    period = code.period_symbols
    message = np.random.default_rng(0).integers(0, 2, 3 * LONGEST_CHECK * code.period_steps, np.uint8)
    sent = code.encode(message)
    for span in range(period, LONGEST_CHECK + 1, period):
        windows = sliding_window_view(sent, span)[::period]
        if len(checks := unpack(null_space(pack(windows ^ windows[0]), span), span)):
            taps = np.flatnonzero(checks[0])
            return ParityCheck(tuple(taps.tolist()), period, int(sent[taps].sum()) & 1)
    return None


class SlipFollower:
    """A receiver. `read` gives the readings of a block, one a row, of which the first holds at the start.

    It also gets `margin` symbols on each side of the block, and gives `bits` values for each symbol.
    Places count those values, so that a frame which starts inside a symbol has one of its own.
    """

    def __init__(
        self,
        read: Callable[[np.ndarray], Floats],
        bits: int,
        marker: str | None,
        check: ParityCheck | None,
        margin: int = 0,
    ) -> None:
        self._read, self._bits, self._margin = read, bits, margin
        self._marker, self._check = marker, check
        self._held, self._reading = np.zeros(margin, np.float32), 0

    def push(self, chunk: Stream, final: bool) -> Stream:
        margin, pieces = self._margin, [np.empty(0, np.float32)]
        origin = chunk.origin - (len(self._held) - margin) * chunk.step
        values = np.concatenate([self._held, chunk.values, np.zeros(margin * final, np.float32)])
        while len(values) >= 2 * margin + (1 if final else BLOCK):
            pieces.append(self._chosen(self._read(values[: BLOCK + 2 * margin])))
            values = values[BLOCK:]
        self._held = values.copy()
        return Stream(np.concatenate(pieces), origin * self._bits, chunk.step)

    def _chosen(self, readings: Floats) -> Floats:
        chosen = readings[self._reading].copy()
        if self._marker:
            changes = _by_marker(readings, self._marker)
        else:
            changes = _by_check(np.sign(readings), self._check, self._reading) if self._check else []
        for place, reading in changes:
            if reading != self._reading:
                chosen[place:], self._reading = readings[reading, place:], reading
        return chosen


def _by_marker(readings: Floats, marker: str) -> list[tuple[int, int]]:
    """Each marker's place, and the reading that shows it best."""
    from blindfec.layers.mapping.matching import best_readings

    errors = (len(marker) - SHORTEST_MARKER) // 6
    best = best_readings(readings, np.uint64(int(marker, 2)), len(marker), errors)
    return [(place, int(best[place])) for place in np.flatnonzero(best >= 0).tolist()]


def _by_check(readings: Floats, check: ParityCheck, reading: int) -> list[tuple[int, int]]:
    """Each stretch in which another reading holds the check far better, and that reading."""
    stretch = CHECKS_AT_ONCE * check.period
    padded = np.pad(readings, ((0, 0), (0, max(check.taps) + stretch)))
    size, changes = -(-readings.shape[1] // stretch) * stretch, []
    syndromes = np.prod([padded[:, tap : tap + size] for tap in check.taps], axis=0)
    sums = syndromes.reshape(len(readings), -1, CHECKS_AT_ONCE, check.period).sum(axis=2)
    scores = (sums * (-1) ** (len(check.taps) + check.parity)).max(axis=2).T
    for index, row in enumerate(scores):
        if row.max() - row[reading] > SURE_CHECKS * CHECKS_AT_ONCE**0.5:
            reading = int(row.argmax())
            changes.append((index * stretch, reading))
    return changes
