"""Messages go to standard error, so that results can be piped."""

import contextlib
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from blindfec.layers.block.words.framing import Framing


def printable(text: str) -> str:
    """File names and metadata must not move the cursor or break a line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(message: str) -> None:
    with contextlib.suppress(OSError):  # a closed standard error must not cost the result
        print(printable(message), file=sys.stderr, flush=True)


def leftover_notes(framing: "Framing", symbols: int) -> list[str]:
    """A note, if a capture of this many symbols ends inside a codeword."""
    left = 0 if framing.marker else (symbols - framing.offset) % (framing.period or framing.n)
    return [f"dropped the last {left:,} symbols, which are less than a codeword"] * (0 < left < framing.n)


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}")
