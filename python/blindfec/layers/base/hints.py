"""What the user says about a capture, checked once."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from blindfec.arrays import Floats
from blindfec.channel.symbols import as_soft
from blindfec.codes.code import Code
from blindfec.errors import InputError, whole
from blindfec.layers.marker.patterns import parse_marker
from blindfec.layers.scrambler.sequences import resolve_scrambler
from blindfec.limits import LONGEST_CODE


@dataclass(frozen=True)
class Hints:
    """`aligned` is for symbols that came as rows of n, which leaves no framing to find.

    `layers_given` is for a search that goes on from the user's layers, and so never sees the capture itself.
    """

    n: int | None = None
    offset: int | None = None
    marker: str | None = None
    invert: bool = False
    scrambler: str | None = None
    catalog: bool = True
    resume: Code | None = None
    aligned: bool = False
    layers_given: bool = False


def read_input(
    symbols: ArrayLike,
    n: int | None,
    offset: int | None,
    sync: str | None,
    invert: bool,
    descramble: str | None,
    catalog: bool,
    resume: Code | None,
) -> tuple[Floats, Hints]:
    """One flat stream of finite soft symbols, and the hints about it."""
    array = as_soft(symbols)
    n = None if n is None else whole("n", n, 2)
    offset = None if offset is None else whole("the offset", offset)
    aligned = array.ndim == 2 and min(array.shape) > 0 and array.shape[1] > 1 and not (sync or offset)
    if aligned and ((n in (None, array.shape[1]) and len(array) > 1) or n == array.shape[1]):
        n, offset = array.shape[1], 0
    elif aligned and len(array) > 1:
        raise InputError(f"n is {n}, but each row holds {array.shape[1]} symbols; flatten them to reframe")
    else:
        aligned = False
    if resume is not None:
        if n not in (None, resume.n):
            raise InputError(f"n is {n}, but the code to resume from has length {resume.n}")
        n = resume.n
    if n and n > LONGEST_CODE:
        raise InputError(f"n is at most {LONGEST_CODE:,}, not {n:,}")
    marker = None if sync in (None, "") else parse_marker(sync)
    scrambler = resolve_scrambler(descramble) if descramble else None
    return array.reshape(-1), Hints(n, offset, marker, bool(invert), scrambler, catalog, resume, aligned)
