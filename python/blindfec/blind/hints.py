"""What the user says about a capture, checked once."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from blindfec.arrays import Floats
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.framing.layout import parse_marker
from blindfec.framing.scramblers import resolve_scrambler
from blindfec.framing.symbols import as_soft

LARGEST_N = 1 << 17


@dataclass(frozen=True)
class Hints:
    """`aligned` is for symbols that came as rows of n, which leaves no framing to find."""

    n: int | None = None
    offset: int | None = None
    marker: str | None = None
    invert: bool = False
    scrambler: str | None = None
    catalog: bool = True
    resume: Code | None = None
    aligned: bool = False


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
    n, offset = _whole("n", n, 2), _whole("the offset", offset, 0)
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
    if n and n > LARGEST_N:
        raise InputError(f"n is at most {LARGEST_N:,}, not {n:,}")
    if not isinstance(sync, str | None):
        raise InputError("give the marker as text, such as '0x1ACFFC1D', so that its length is clear")
    marker = parse_marker(sync) if sync else None
    scrambler = resolve_scrambler(descramble) if descramble else None
    return array.reshape(-1), Hints(n, offset, marker, bool(invert), scrambler, catalog, resume, aligned)


def _whole(name: str, value: Any, least: int) -> int | None:
    if value is not None and (not hasattr(value, "__index__") or value < least):
        raise InputError(f"{name} is a whole number from {least}, not {value!r}")
    return None if value is None else int(value)
