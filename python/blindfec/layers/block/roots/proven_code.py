"""A code that the root test has proven, with the words that prove it."""

from dataclasses import dataclass, replace

from blindfec.arrays import Bits
from blindfec.codes.code import Code
from blindfec.codes.samples import check_sums


@dataclass(frozen=True)
class ProvenCode:
    """A linear code and its evidence in `bits`.

    `origin` is a word as sent, which gives the constants. `codewords` are received ones, less it.
    """

    linear_code: Code
    origin: Bits
    codewords: Bits
    bits: float

    @property
    def code(self) -> Code:
        return replace(self.linear_code, constants=check_sums(self.linear_code, self.origin))
