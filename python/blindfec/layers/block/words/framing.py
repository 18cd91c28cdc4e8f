"""The Framing value: where the codewords lie in a stream, and what was done to them on the way."""

from dataclasses import dataclass

from blindfec.errors import InputError, whole
from blindfec.layers.marker.patterns import parse_marker

LARGEST_SPAN = 1 << 26


@dataclass(frozen=True)
class Framing:
    """Without a marker, a word of `n` symbols starts at `offset` and every `period` symbols after it.

    With a `marker` (a string of 0 and 1), `words` codewords start `gap` symbols after the end of each
    one, or as many as the burst holds if `words` is None. Markers are usually `period` symbols apart;
    None where they come in bursts. Each marker gives the place and polarity of its words, so `offset`
    and `inverted` then only describe the capture that was searched. `n` is 0 where it is unknown.

    `differential` streams send a change of level for a 1. `scrambler` names or spells a sequence that
    restarts after each marker, or with each word if there is no marker. `fixed` has a character for each
    column of a word: 0 or 1 where it never changed and lies in no check, and a dot elsewhere.
    """

    n: int
    period: int | None
    offset: int = 0
    marker: str | None = None
    gap: int = 0
    words: int | None = 1
    inverted: bool = False
    differential: bool = False
    scrambler: str | None = None
    fixed: str | None = None

    def __post_init__(self) -> None:
        for name, least in (("n", 0), ("period", 1), ("offset", 0), ("gap", 0), ("words", 1)):
            value = getattr(self, name)
            if value is not None or not least:
                object.__setattr__(self, name, whole(f"the framing's {name}", value, least))
        if max(self.period or 0, self.gap + self.n * (self.words or 1)) > LARGEST_SPAN:
            raise InputError(f"a frame spans at most {LARGEST_SPAN:,} symbols")
        if not all(isinstance(text, str | None) for text in (self.marker, self.scrambler, self.fixed)):
            raise InputError("the framing's marker, scrambler and fixed columns are text")
        if self.fixed is not None and (len(self.fixed) != self.n or set(self.fixed) - set("01.")):
            raise InputError(f"the framing's fixed columns are {self.n} characters, each 0, 1 or a dot")
        if self.marker is not None:
            object.__setattr__(self, "marker", parse_marker(self.marker))
        if self.period and self.period < self.n:
            raise InputError(f"a period of {self.period} symbols cannot hold a word of {self.n}")
