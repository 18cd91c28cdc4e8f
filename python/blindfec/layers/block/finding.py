"""The Finding value: a code that was read straight off the symbols, and where its words lie."""

from dataclasses import dataclass

from blindfec.codes.code import Code


@dataclass(frozen=True)
class Finding:
    """The constants of `code` are those of the symbols as given, inverted or scrambled.

    `words` codewords lie back to back from `offset` in each row or burst; None where they run to its
    end. `false_alarm` bounds the chance that random bits give so much evidence for any code tried.
    """

    code: Code
    false_alarm: float
    offset: int = 0
    words: int | None = 1
    notes: tuple[str, ...] = ()
