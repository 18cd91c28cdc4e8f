"""Decode frames with a known code."""

import copy
import threading
from collections.abc import Iterable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Flags, Floats, Integers, Steps
from blindfec.budget import usable_cores
from blindfec.channel.noise import to_llrs
from blindfec.codes.code import Code
from blindfec.codes.encoder import message_positions
from blindfec.codes.entries import sent_columns
from blindfec.decoding.batches import in_batches
from blindfec.decoding.equal_columns import equal_columns, restore_sure_symbols
from blindfec.decoding.graph import graph_of
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.min_sum.schedule import min_sum
from blindfec.decoding.nearest import Nearest
from blindfec.decoding.options import DEFAULT_ITERATIONS, check_options
from blindfec.decoding.plan import LARGEST_SEARCHED, plan_for
from blindfec.decoding.quantiser import Quantiser, padded
from blindfec.decoding.sum_product import propagate
from blindfec.errors import InputError
from blindfec.jit import kernel

# Lanes idle as a batch drains, so it should be long; Ctrl-C waits for it, so it must not be.
BATCH_SYMBOLS, ALGEBRAIC_BATCH_SYMBOLS, SLOW_BATCH_SYMBOLS = 1 << 22, 1 << 19, 1 << 18
SYMBOLS_IN_FLIGHT = 1 << 27


class Decoded(NamedTuple):
    """The decoder's output, with one row or entry a frame.

    A frame without `success` holds the decoder's best guess.
    `corrected` counts the received symbols whose sign the decoder overruled.
    """

    words: Bits
    success: Flags
    iterations: NDArray[np.int32]
    corrected: NDArray[np.int32]


class Decoder:
    """Decodes frames of n soft symbols at any scale to `emit`: codewords as sent, or their message.

    `methods` names the decoders that were chosen. Threads may share one Decoder.
    """

    def __init__(
        self,
        code: Code,
        method: str = "auto",
        iterations: int | None = None,
        jobs: int | None = None,
        emit: str = "codewords",
    ) -> None:
        check_options(method, iterations, jobs, emit)
        plan = plan_for(code, method)
        self.code, self.methods = plan.code, plan.methods
        self._iterations, self._jobs = int(iterations or DEFAULT_ITERATIONS), jobs or usable_cores()
        self._graph, self._tests = graph_of(plan.light), graph_of(code)
        # Its set-up outlasts the decoding of many words, so it waits for the first that needs it.
        self._nearest = cache(partial(Nearest, code, iterations)) if "adaptive" in plan.methods else None
        # A large H has too few redundant rows to be worth an elimination.
        small = code.check_count * code.width <= LARGEST_SEARCHED
        self._quantiser = Quantiser((code.k if small else code.width - code.check_count) / code.n)
        self._sent, self._equal_columns = sent_columns(code), equal_columns(code)
        self._emitted = message_positions(code) if emit == "message" else self._sent
        self._batch = 1 + SLOW_BATCH_SYMBOLS // code.width
        if self.methods[0] == "min-sum":
            self._batch = max(BATCH_SYMBOLS // code.width, 2 * LANES)
        elif self.methods[0] == "algebraic":
            self._batch = 1 + ALGEBRAIC_BATCH_SYMBOLS // code.width
        elif self.methods[0] == "sum-product":
            self._batch = max(self._batch, LANES // 4)

    def decode(self, frames: NDArray[Any]) -> Decoded:
        if frames.ndim != 2 or frames.shape[1] != self.code.n:
            raise InputError(f"the code takes rows of {self.code.n} symbols, not an array of {frames.shape}")
        size = min(self._batch, max(-(-len(frames) // self._jobs), 4 * LANES))
        threads = 1 if len(frames) <= size else self._threads
        return self.join(in_batches(self._decode_batch, frames, size, threads))

    def join(self, batches: Iterable[Decoded]) -> Decoded:
        results = list(batches)
        if not results:
            none = np.empty(0, np.int32)
            return Decoded(np.empty((0, len(self._emitted)), np.uint8), none > 0, none, none)
        return results[0] if len(results) == 1 else Decoded(*map(np.concatenate, zip(*results, strict=True)))

    def whole_words(self) -> "Decoder":
        """The same decoder, but giving every column of H. `emitted` makes this one's words of those."""
        whole = copy.copy(self)
        whole._emitted = np.arange(self.code.width)
        return whole

    def emitted(self, whole_words: Bits) -> Bits:
        return _columns(whole_words, self._emitted)

    @property
    def _threads(self) -> int:
        return max(1, min(self._jobs, SYMBOLS_IN_FLIGHT // (self._batch * self.code.width)))

    def _decode_batch(self, frames: Floats, abandoned: threading.Event) -> Decoded:
        steps = self._widened(self._quantiser.steps(frames))
        words, success, iterations = self._first_pass(frames, steps)
        if self._nearest and len(doubtful := np.flatnonzero(~success | self._may_be_wrong)):
            nearest = self._nearest()
            size = nearest.frames_at_once
            for start in range(0, len(doubtful), size):
                if abandoned.is_set():
                    break
                rows = doubtful[start : start + size]
                retried = words[rows]
                success[rows], counts = nearest.improve(steps[rows], retried, success[rows])
                words[rows], iterations[rows] = retried, iterations[rows] + counts
        if len(self._equal_columns):
            restore_sure_symbols(steps, words, success, self._equal_columns)
        return Decoded(_columns(words, self._emitted), success, iterations, _overruled(steps, words))

    @property
    def _may_be_wrong(self) -> bool:
        """A binary code's spheres fill much of its space, so a wrong word is often within one."""
        return bool(self.code.algebraic and self.code.algebraic.kind == "bch")

    def _first_pass(self, frames: Floats, steps: Steps) -> tuple[Bits, Flags, NDArray[np.int32]]:
        width, unit, none = self.code.width, self._quantiser.steps_an_llr, np.zeros(len(steps), np.int32)
        if self.methods[0] == "min-sum":
            return min_sum(self._graph, self._tests, steps, width, unit, self._iterations)
        if self.methods[0] == "sum-product":
            llrs = np.zeros((len(steps), width), np.float32)
            llrs[:, self._sent] = to_llrs(frames)
            beliefs, success, iterations = propagate(self._graph, llrs, self._iterations)
            return (beliefs > 0).view(np.uint8), success, iterations
        if self.methods[0] == "algebraic":
            from blindfec.decoding.chase import decode_algebraic

            return (*decode_algebraic(self.code, steps[:, :width], unit), none)
        return (steps[:, :width] > 0).view(np.uint8), none > 0, none

    def _widened(self, steps: Steps) -> Steps:
        """With an erasure in each punctured column."""
        if not self.code.punctured:
            return steps
        wide = np.zeros((len(steps), padded(self.code.width)), np.int8)
        wide[:, _as_slice(self._sent) or self._sent] = steps[:, : self.code.n]
        return wide


def _as_slice(columns: Integers) -> slice | None:
    """Rising columns as a slice, if they are one: it copies many times faster."""
    unbroken = len(columns) and columns[-1] - columns[0] == len(columns) - 1
    return slice(columns[0], columns[-1] + 1) if unbroken else None


def _columns(words: Bits, columns: Integers) -> Bits:
    span = _as_slice(columns)
    return np.ascontiguousarray(words[:, span]) if span else words.take(columns, axis=1)


@kernel
def _overruled(steps: Steps, words: Bits) -> NDArray[np.int32]:
    counts = np.empty(len(words), np.int32)
    for frame in range(len(words)):
        received, word, count = steps[frame], words[frame], np.int32(0)
        for column in range(len(word)):
            count = np.int32(count + ((received[column] != 0) & ((received[column] > 0) != word[column])))
        counts[frame] = count
    return counts
