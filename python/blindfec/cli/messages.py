"""Messages go to standard error, so that results can be piped."""

import contextlib
import sys
from collections.abc import Iterable


def printable(text: str) -> str:
    """File names and metadata must not move the cursor or break a line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(message: str) -> None:
    with contextlib.suppress(OSError):  # a closed standard error must not cost the result
        print(printable(message), file=sys.stderr, flush=True)


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}")
