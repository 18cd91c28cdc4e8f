"""The Viterbi decoder: it cuts a stream into overlapping windows, and gives them to the kernel's lanes."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache

import numpy as np

from blindfec.arrays import Floats, Integers, Steps
from blindfec.budget import usable_cores
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import aligned_vectors
from blindfec.layers.base.evidence import binary_entropy
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.polynomials import delays
from blindfec.layers.convolutional.viterbi_kernel import LEAST_MEMORY, Memory, Trellis, decode_windows

BLOCK_STEPS = 8  # at least; a block is also a whole number of puncturing periods
# Survivors merge within about this many constraint lengths, over one less the rate.
MERGE_LENGTHS = 3.4
# Margins in a window's kept part. More waste less, until the decisions outgrow the second cache.
MOST_MARGINS, DECISION_BYTES = 16, 1 << 19
# The mean magnitudes of one step's quantised symbols add up to this, which leaves the metrics room.
STEP_AMPLITUDE, LEAST_AMPLITUDE = 24.0, 5.0
DOUBT_A_DISTORTION = 0.22  # brings the reliabilities of decoded noise down to about 0
SECONDS_A_THREAD = 2e-3  # less work is not worth starting one
BUTTERFLIES_A_SECOND = 1.5e8  # of 64 lanes each
KEPT_BYTES = 1 << 22
_room = threading.local()


class Viterbi:
    """A window gives `steps` bits for `stride` symbols, and reads `lead` more symbols on either side.

    `depunctured` input has an erasure for each output that was not sent.
    """

    def __init__(self, code: ConvolutionalCode, depunctured: bool = False) -> None:
        rate, code = code.rate, replace(code, puncturing=()) if depunctured else code
        self.code, memory = code, max(code.memory, LEAST_MEMORY)
        states, taps = 1 << memory, [delays(polynomial) for polynomial in (*code.taps, code.feedback)]
        self.block = code.period_steps * -(-BLOCK_STEPS // code.period_steps)
        merge = MERGE_LENGTHS * code.constraint_length / (1 - rate)
        self.margin = self.block * max(math.ceil(merge / self.block), 2 + code.memory // self.block)
        self.steps = self.margin * min(max(DECISION_BYTES // (8 * states * self.margin) - 2, 3), MOST_MARGINS)
        self.stride, self.lead = code.symbols_in(self.steps), code.symbols_in(self.margin)
        self.amplitude = max(STEP_AMPLITUDE / max(2, 1 / rate), LEAST_AMPLITUDE)
        self.distortion = distortion(rate)
        places, symbols = code.places(self.steps + 2 * self.margin).ravel(), self.stride + 2 * self.lead
        sources = np.where(places < 0, symbols + -symbols % LANES, places).astype(np.int64)
        labels = np.resize(code.labels(), (2, states)).T.ravel()
        self._butterflies = (self.steps + 2 * self.margin) * (states // 2 + 16)
        self.trellis = Trellis(
            (labels * LANES).astype(np.uint16),
            sources * LANES,
            np.concatenate(taps, dtype=np.int64) * LANES,
            np.cumsum([0, *map(len, taps)], dtype=np.int64),
            bool((labels.reshape(-1, 4) == labels.reshape(-1, 4)[:, ::-1]).all()),
            code.inverted,
            memory,
            symbols,
            self.margin,
            self.block,
            max(1, round(DOUBT_A_DISTORTION / self.distortion)),
        )

    def work(self, symbols: int) -> float:
        """About the seconds that it takes to decode so many symbols."""
        return math.ceil(symbols / self.stride / LANES) * self._butterflies / BUTTERFLIES_A_SECOND

    def memory(self) -> Memory:
        """Room for the kernel. A thread keeps its last, since fresh pages cost as much as decoding."""
        trellis, steps = self.trellis, self.steps + 2 * self.margin
        if getattr(_room, "owner", None) is self:
            return _room.memory
        states, tiles = 1 << trellis.memory, self.steps + -self.steps % LANES
        symbols, metrics = (
            trellis.symbols + -trellis.symbols % LANES + 1,
            2 * states + (1 << len(self.code.taps)),
        )
        sizes = (
            symbols,
            metrics,
            steps * states // 8,
            steps + trellis.memory,
            len(trellis.sources),
            steps // self.block,
        )
        memory = Memory(*(aligned_vectors(size, np.int8) for size in (*sizes, tiles, tiles)))
        if len(memory.decisions) <= KEPT_BYTES:
            _room.owner, _room.memory = self, memory
        return memory

    def windows(
        self, values: Floats, starts: Integers, polarities: Floats | float = 1.0, quantised: bool = False
    ) -> tuple[Floats, Steps]:
        """The soft bits of the window at each of `starts`, and the cost of its blocks and its last margin's.

        A cost is the sum of the magnitudes that the path contradicts. Each window is scaled to a mean
        magnitude of `amplitude`, unless the values are `quantised` already.
        """
        values, firsts = np.require(values, np.float32, ["C", "W"]), starts.astype(np.int64) - self.lead
        gains = np.full(len(starts), 1 if quantised else self.amplitude, np.float32)
        gains *= polarities
        soft = np.empty((len(starts), self.steps), np.float32)
        costs = np.empty((len(starts), (self.steps + self.margin) // self.block), np.int8)

        def decode(part: slice) -> None:
            decode_windows(
                self.trellis,
                self.memory(),
                values,
                firsts[part],
                gains[part],
                not quantised,
                soft[part],
                costs[part],
            )

        in_parts(decode, len(starts), self.work(1))
        return soft, costs

    def decode(self, values: Floats) -> Floats:
        """The soft bits of a stream that starts with a period, in any state."""
        soft, _ = self.windows(values, np.arange(0, len(values), self.stride))
        return soft.ravel()[: self.code.steps_in(len(values))]


@lru_cache(32)
def viterbi_for(code: ConvolutionalCode, depunctured: bool = False) -> Viterbi:
    return Viterbi(code, depunctured)


def in_parts(decode: Callable[[slice], None], count: int, group_seconds: float) -> None:
    """Share `count` lanes' worth of work among the cores, in whole groups of lanes."""
    groups = -(-count // LANES)
    threads = min(usable_cores(), groups, int(groups * group_seconds / SECONDS_A_THREAD))
    if threads > 1:
        size = LANES * -(-groups // threads)
        with ThreadPoolExecutor(threads, "trellis") as pool:
            list(pool.map(decode, [slice(first, first + size) for first in range(0, count, size)]))
    elif count:
        decode(slice(None))


def distortion(rate: float) -> float:
    """The share of random bits that the nearest word of an ideal code of this rate contradicts."""
    shares = np.geomspace(1e-4, 0.5, 200)
    return float(np.interp(1 - rate, binary_entropy(shares), shares))
