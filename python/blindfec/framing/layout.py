"""The Framing value: where the codewords lie in a stream, and what was done to them on the way."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Framing:
    """Without a marker, words of `n` symbols lie back to back from `offset`, and `period` is n.

    With one, `words` codewords start `gap` symbols after the end of each marker, and markers are
    usually `period` symbols apart; None where they come in bursts. `marker` is a string of 0 and 1.
    `scrambler` names or spells the sequence to remove from each frame.
    """

    n: int
    period: int | None
    offset: int = 0
    marker: str | None = None
    gap: int = 0
    words: int = 1
    inverted: bool = False
    differential: bool = False
    scrambler: str | None = None
