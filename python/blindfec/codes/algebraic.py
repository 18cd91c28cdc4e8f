"""What an algebraic decoder needs to know of a BCH or Reed-Solomon code."""

from dataclasses import dataclass
from typing import Literal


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
