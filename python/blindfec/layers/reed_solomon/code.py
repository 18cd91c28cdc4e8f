"""The parameters of a Reed-Solomon code, and the sizes that follow from them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from blindfec.arrays import Integers
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.catalogue import name_of
from blindfec.codes.field import field_of
from blindfec.errors import InputError, whole
from blindfec.layers.base.records import Hex
from blindfec.limits import LONGEST_FRAME

LARGEST_SYMBOL = 10  # bits
LARGEST_DEPTH = 64


@dataclass(frozen=True)
class ReedSolomonCode:
    """A Reed-Solomon code, of which each frame opens with `depth` words, interleaved symbol by symbol.

    A word vanishes at alpha ** (step * (first_root + i)) for i below `roots`, where alpha is x modulo
    `field_polynomial`. Its first symbol is the highest power, unless `lowest_power_first`. It has `length`
    symbols. Without one it is shortened to fit the frame, and in an open-ended frame its end is searched for.
    With `parity_by_word`, only the messages are interleaved, and each word's parity is sent in one piece.
    `tail` bits follow a block that fits the frame. Up to `blocks` of one length lie back to back in a frame,
    and each comes out as a frame of its own. `header` holds the block's first bits, where they are fixed and
    were taken for a part of the marker.
    """

    field_polynomial: Hex
    roots: int
    first_root: int = 0
    step: int = 1
    depth: int = 1
    length: int | None = None
    dual_basis: bool = False
    lowest_power_first: bool = False
    parity: Literal["last", "first"] = "last"
    parity_by_word: bool = False
    tail: int = 0
    blocks: int = 1
    header: str = ""

    def __post_init__(self) -> None:
        order = field_of(self.field_polynomial).order
        whole("the size of a Reed-Solomon symbol", self.symbol_bits, 2, LARGEST_SYMBOL)
        whole("the number of roots", self.roots, 1, order - 1)
        whole("the first root", self.first_root, 0, order)
        whole("the interleaver's depth", self.depth, 1, LARGEST_DEPTH)
        if math.gcd(whole("the step between roots", self.step, 1, order), order) > 1:
            raise InputError(f"the step between roots can share no factor with {order}, as {self.step} does")
        if self.length is not None:
            whole("the length of a Reed-Solomon word", self.length, self.roots + 1, order)
        whole("the tail of a frame", self.tail, 0, LONGEST_FRAME)
        if whole("the number of blocks in a frame", self.blocks, 1, LONGEST_FRAME) > 1 and not self.length:
            raise InputError('Reed-Solomon blocks that lie back to back need a "length"')
        if self.parity_by_word and self.parity == "last" and not self.length:
            raise InputError('Reed-Solomon parity that is sent last and word by word needs a "length"')
        if self.header.strip("01") or (self.header and (self.blocks > 1 or self.parity == "first")):
            raise InputError(
                'the "header" of a Reed-Solomon code is bits, 0 and 1, that open its one message'
            )
        if self.dual_basis and self.symbol_bits != 8:
            raise InputError("the dual basis is defined for symbols of 8 bits")

    @cached_property
    def symbol_bits(self) -> int:
        return self.field_polynomial.bit_length() - 1

    @cached_property
    def order(self) -> int:
        """The symbols of a word that is not shortened."""
        return (1 << self.symbol_bits) - 1

    @cached_property
    def row_bits(self) -> int:
        """The bits of one symbol from each word."""
        return self.depth * self.symbol_bits

    @cached_property
    def parity_bits(self) -> int:
        return self.roots * self.row_bits

    def algebraic(self, length: int, depth: int = 1) -> Algebraic:
        """The words as they are sent. To turn a word round is to invert its roots."""
        step = -self.step % self.order if self.lowest_power_first else self.step
        run = self.first_root, self.roots, step
        return Algebraic("reed-solomon", self.field_polynomial, length, *run, depth, False, self.dual_basis)

    def places(self, length: int) -> Integers:
        """For each of the interleaved words of this length, the places of its symbols in the frame."""
        places = np.arange(length * self.depth).reshape(length, self.depth)
        if self.parity_by_word:
            parity = places[self.parts(length, 1)[1]]
            parity[:] = parity.reshape(self.depth, self.roots).T.copy()
        return places.T

    def parts(self, size: int, unit: int | None = None) -> tuple[slice, slice]:
        """Where the message and the parity lie among `size` bits, or other items, `unit` to a root."""
        parity = self.roots * (unit or self.row_bits)
        if self.parity == "first":
            return slice(parity, size), slice(0, parity)
        return slice(0, size - parity), slice(size - parity, size)

    def word_length(self, received: int | None) -> int | None:
        """The symbols of a word in frames of `received` bits, if that settles it."""
        fitted = ((received or 0) + len(self.header) - self.tail) // self.row_bits
        return self.length or (fitted if received and self.roots < fitted <= self.order else None)

    def catalogue_name(self, length: int) -> str | None:
        return name_of(self.algebraic(length, self.depth), (length - self.roots) * self.row_bits)
