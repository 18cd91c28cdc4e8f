"""Interleavers that reorder each block of a frame: by rows and columns, by a fixed step, or by a table."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import cut, signs
from blindfec.codes.code import Code
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal
from blindfec.limits import LONGEST_CODE

LONGEST_BLOCK = 1 << 22  # bits
WIDEST_SYMBOL = 64  # bits


@dataclass(frozen=True)
class Permutation(Layer):
    """Reorders each whole block of a frame. What is left of the frame after the last one is dropped."""

    @abstractmethod
    def order(self) -> Integers:
        """For each bit of a block in the encoder's order, its place on the air."""

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        places = np.argsort(self.order())

        def interleaved(values: Floats) -> Floats:
            fill = signs(rng.integers(0, 2, -len(values) % len(places)))
            return cut(np.concatenate([values, fill]), len(places))[:, places].ravel()

        return signal.mapped(interleaved)

    def receive_frames(self, frames: Frames) -> Frames:
        order = self.order()
        long_enough = Frames(tuple(frame for frame in frames if len(frame) >= len(order)), frames.open_ended)
        return long_enough.mapped(lambda values: cut(values, len(order))[:, order].ravel())

    def frame_bits(self, received: int | None) -> int | None:
        return received and received - received % len(self.order())

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        order = self.order()
        if inner is None or inner.punctured or (size := math.lcm(inner.n, len(order))) > LONGEST_CODE:
            return None
        places = (np.arange(0, size, len(order))[:, None] + order).reshape(-1, inner.n)
        rows = [word[row] for word in places for row in inner.rows]
        code = Code.from_rows(rows, size, np.tile(inner.constants, len(places)))
        if inner.message_positions is None:
            return code
        return replace(code, message_positions=tuple(places[:, inner.message_positions].ravel().tolist()))


@dataclass(frozen=True)
class BlockInterleaver(Permutation):
    """Symbols are written by rows and sent by columns. Column j is sent in turn j * `column_step`."""

    kind = "interleaver"
    form = "block"
    finder = "blindfec.layers.interleaver.finding.in_frames:find_permutation"

    rows: int
    columns: int
    symbol_bits: int = 1
    column_step: int = 1

    def __post_init__(self) -> None:
        whole("an interleaver's symbol_bits", self.symbol_bits, 1, WIDEST_SYMBOL)
        whole("the number of rows", self.rows, 1, LONGEST_BLOCK // self.symbol_bits)
        whole("the number of columns", self.columns, 1, LONGEST_BLOCK // self.symbol_bits // self.rows)
        _check_step(self.column_step, self.columns)

    def order(self) -> Integers:
        turns = np.arange(self.columns) * self.column_step % self.columns
        return _of_bits((np.arange(self.rows)[:, None] + turns * self.rows).ravel(), self.symbol_bits)

    def describe(self) -> str:
        return (
            f"interleaver of {self.rows} rows and {self.columns} columns"
            + f" of {self.symbol_bits}-bit symbols" * (self.symbol_bits > 1)
            + f", with a column step of {self.column_step}" * (self.column_step > 1)
        )


@dataclass(frozen=True)
class StepInterleaver(Permutation):
    """Bit i of a block is sent at i * `step`, modulo `length`. BlockInterleaver's `find` proposes it."""

    kind = "interleaver"
    form = "step"

    length: int
    step: int

    def __post_init__(self) -> None:
        whole("an interleaver's length", self.length, 2, LONGEST_BLOCK)
        _check_step(self.step, self.length)

    def order(self) -> Integers:
        return np.arange(self.length) * self.step % self.length

    def describe(self) -> str:
        return f"interleaver with a step of {self.step} modulo {self.length}"


@dataclass(frozen=True)
class TableInterleaver(Permutation):
    """Symbol i of a block is sent at `places[i]`."""

    kind = "interleaver"
    form = "table"

    places: tuple[int, ...]
    symbol_bits: int = 1

    def __post_init__(self) -> None:
        whole("an interleaver's symbol_bits", self.symbol_bits, 1, WIDEST_SYMBOL)
        whole("the number of places", len(self.places), 1, LONGEST_BLOCK // self.symbol_bits)
        if sorted(self.places) != list(range(len(self.places))):
            raise InputError(f"an interleaver's table holds each place from 0 to {len(self.places) - 1} once")

    def order(self) -> Integers:
        return _of_bits(np.array(self.places), self.symbol_bits)

    def describe(self) -> str:
        unit = f"{self.symbol_bits}-bit symbols" if self.symbol_bits > 1 else "bits"
        return f"{len(self.places)} {unit} reordered by a table"


def _of_bits(places: Integers, symbol_bits: int) -> Integers:
    return (places[:, None] * symbol_bits + np.arange(symbol_bits)).ravel()


def _check_step(step: int, length: int) -> None:
    if math.gcd(whole("an interleaver's step", step, 1, length), length) != 1:
        raise InputError(f"a step of {step} shares a factor with {length}, so it would not reach every place")
