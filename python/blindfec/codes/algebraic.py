"""What an algebraic decoder needs to know of a BCH or Reed-Solomon code."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from numpy.typing import NDArray

from blindfec.codes.counting import cyclotomic_coset


@dataclass(frozen=True)
class Algebraic:
    """A code whose words, first-sent symbol the highest power, vanish at consecutive roots.

    The roots are alpha ** (step * (first_root + i)) for i below `roots`, where alpha is x modulo
    `field_polynomial`. `length` counts the symbols of one word as sent, after any shortening, and
    `depth` such words are interleaved symbol by symbol. A BCH symbol is one bit.
    """

    kind: Literal["bch", "reed-solomon"]
    field_polynomial: int
    length: int
    first_root: int
    roots: int
    step: int = 1
    depth: int = 1
    lowest_bit_first: bool = False
    dual_basis: bool = False

    @property
    def degree(self) -> int:
        """The m of GF(2 ** m)."""
        return self.field_polynomial.bit_length() - 1

    @property
    def symbol_bits(self) -> int:
        return 1 if self.kind == "bch" else self.degree

    @cached_property
    def word_checks(self) -> int:
        """The independent binary checks on one word."""
        if self.kind != "bch":
            return self.roots * self.degree
        exponents = [self.step * (self.first_root + i) for i in range(self.roots)]
        return len({root for exponent in exponents for root in cyclotomic_coset(exponent, self.degree)})

    def separate(self, frames: NDArray[Any]) -> NDArray[Any]:
        """The `depth` words of each frame, one a row."""
        lanes = frames.reshape(len(frames), self.length, self.depth, self.symbol_bits)
        return lanes.swapaxes(1, 2).reshape(-1, self.length * self.symbol_bits)

    def combine(self, words: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `separate`."""
        lanes = words.reshape(-1, self.depth, self.length, self.symbol_bits)
        return lanes.swapaxes(1, 2).reshape(-1, self.length * self.depth * self.symbol_bits)
