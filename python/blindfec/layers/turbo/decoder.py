"""The turbo decoder: it moves frames into the kernel's lanes, and iterates until their decisions settle."""

import numpy as np

from blindfec.arrays import Flags, Floats, Integers, Steps
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import aligned_vectors
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.lanes import into_lanes
from blindfec.layers.convolutional.viterbi import in_parts
from blindfec.layers.turbo.code import TurboCode
from blindfec.layers.turbo.kernel import Constituent, half_iteration

AMPLITUDE = 8.0  # the mean magnitude of a frame's quantised symbols
MOST_ITERATIONS = 12
STATES_A_SECOND = 1.5e8  # of 64 lanes each, forwards and backwards


class TurboDecoder:
    def __init__(self, code: TurboCode) -> None:
        self.code, self._width = code, code.n + -code.n % LANES
        self._halves = [self._constituent(0, np.arange(code.k)), self._constituent(1, code.order)]
        self._metrics = max((len(half.bits) + 2) * len(half.earlier) // 4 for half in self._halves)

    def work(self, frames: int, halves: int = 2 * MOST_ITERATIONS) -> float:
        """About the seconds that it takes at most."""
        return -(-frames // LANES) * halves * self._metrics / STATES_A_SECOND

    def decode(
        self, rows: Floats, halves: int = 2 * MOST_ITERATIONS, stop_early: bool = True
    ) -> tuple[Steps, Flags]:
        """The soft message of each row, and whether it settled: no decision changed in a whole iteration."""
        rows, k = np.require(rows, np.float32, ["C", "W"]), self.code.k
        soft, settled = np.empty((len(rows), k), np.int8), np.zeros(len(rows), bool)

        def decode(part: slice) -> None:
            symbols, work = aligned_vectors(self._width + 1, np.int8), aligned_vectors(self._metrics, np.int8)
            for first in range(*part.indices(len(rows))[:2], LANES):
                lanes = np.arange(min(LANES, len(rows) - first))
                gains = np.full(len(lanes), AMPLITUDE, np.float32)
                into_lanes(rows.ravel(), (first + lanes) * rows.shape[1], gains, True, self.code.n, symbols)
                beliefs, running = self._iterate(symbols, work, len(lanes), halves, stop_early)
                soft[first + lanes], settled[first + lanes] = (
                    beliefs[: len(lanes)],
                    running[: len(lanes)] == 0,
                )

        in_parts(decode, len(rows), self.work(1, 4))
        return soft, settled & soft.any(axis=1)

    def _iterate(
        self, symbols: Steps, work: Steps, lanes: int, halves: int, stop_early: bool
    ) -> tuple[Steps, Steps]:
        k, running, before = self.code.k, (np.arange(LANES) < lanes).astype(np.int8), -1
        extrinsics, beliefs = aligned_vectors(k + 1, np.int8), aligned_vectors(k, np.int8)
        for half in range(halves):
            changed = half_iteration(self._halves[half & 1], k, symbols, extrinsics, running, beliefs, work)
            if stop_early or half == halves - 1:
                running &= (changed | before) >> np.arange(LANES) & 1
            if not running.any():
                break
            before = changed if half else -1
        return beliefs.reshape(k, LANES).T, running

    def _constituent(self, encoder: int, order: Integers) -> Constituent:
        code, places = self.code, self.code.places[encoder]
        labels = ConvolutionalCode(code.taps[encoder]).labels()
        registers, states = np.arange(len(labels)), len(labels) // 2
        earlier, later = np.zeros((2, states, 2, 2), np.int64)
        earlier[registers % states, labels & 1] = np.stack([registers >> 1, labels], axis=1)
        later[registers >> 1, labels & 1] = np.stack([registers % states, labels], axis=1)
        return Constituent(
            earlier.ravel() * LANES,
            later.ravel() * LANES,
            np.where(places < 0, self._width, places).astype(np.int64).ravel() * LANES,
            np.append(order, np.full(code.tail_steps(encoder), code.k)).astype(np.int64) * LANES,
            code.tail != "none",
        )
