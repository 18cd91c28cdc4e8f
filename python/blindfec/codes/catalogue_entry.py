"""What the catalogue knows of a code before its matrix is built."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.lifting import Lifting


@dataclass(frozen=True)
class Entry:
    """A code that has a name. `make` gives its matrix.

    `n` and `k` count bits, though a Reed-Solomon name counts symbols. The message comes first, but for
    `late_message` bits among the parity. A shortened code is its `mother` without the `omitted` columns of H.
    """

    name: str
    family: str
    n: int
    k: int
    make: Callable[[], Code | Lifting]
    ldpc: bool = False
    algebraic: Algebraic | None = None
    late_message: int = 0
    mother: "Entry | None" = None
    omitted: range = range(0)

    @cached_property
    def circulant_size(self) -> int:
        """That of H as it stands, or before it was shortened. It is 1 where H has no circulants."""
        if self.mother:
            return self.mother.circulant_size
        made = self.make()
        return made.z if isinstance(made, Lifting) else 1

    @cached_property
    def leading_punctured(self) -> int:
        """How many of the first columns are not sent."""
        made = self.make()
        return len(made.punctured) if 0 in made.punctured else 0

    @property
    def sent_omitted(self) -> range:
        """`omitted`, counted among the columns that the mother sends."""
        unsent = self.mother.leading_punctured if self.mother else 0
        return range(self.omitted.start - unsent, self.omitted.stop - unsent)

    def can_omit(self, columns: range) -> bool:
        """Whether the code can be shortened by these columns: message bits that are sent, but not all."""
        inside = self.leading_punctured <= columns.start < columns.stop <= self.k - self.late_message
        return self.ldpc and not self.mother and inside and len(columns) < self.k
