"""Tell the type of headerless numbers from their content."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.channel.iq import looks_complex
from blindfec.errors import InputError

SAMPLE = 1 << 20  # bytes
# The least share of a typical band of byte values that every band holds in packed bits. A file that is
# named as soft bytes must be flatter before it is doubted.
FLAT, VERY_FLAT = 0.5, 0.8
LOUDEST_SIGNED = 104  # the mean size of int8 values past which noise would have been clipped
PACKED = "its bytes look like packed bits, whose order cannot be told: give --format packed-msb or packed-lsb"


def raw_format(head: bytes, named: str | None, likely_signed: bool = False) -> str:
    """The format that the content suggests, which may not contradict the one `named` by the extension."""
    data = head[(len(head) - len(head.lstrip(b"\0"))) // 8 * 8 :][:SAMPLE]
    if len(data) < 256 or len(set(data)) == 1:
        if named or likely_signed:
            return named or "int8"
        raise InputError("it is too short or too uniform to tell its format; give --format")
    found = _by_content(data)
    if named in ("int8", "uint8") and found == "bytes":
        if _flatness(data) > VERY_FLAT:
            raise InputError(f"{PACKED}, or --format {named} if they are soft values")
        return named
    if named and _agrees(named, found, data):
        return named
    if found == "bytes":
        flat = _flatness(data) > (VERY_FLAT if likely_signed else FLAT)
        found = "packed-msb" if flat else byte_format(data, likely_signed)
    if named:
        what = f"look like {found}" if found else "do not look so"
        raise InputError(f"its name says {named}, but its bytes {what}; give the right one with --format")
    if found == "packed-msb":
        raise InputError(f"{PACKED} (or int8 or uint8, if they are soft values)")
    if found is None:
        raise InputError("its bytes fit more than one type of number, or none; give --format, such as int8")
    return found


def byte_format(data: bytes, likely_signed: bool = False) -> str | None:
    """int8 or uint8. Each reads as the other with the sign and the order of confidence reversed.

    Bytes that are `likely_signed`, by the habit of their writer, are int8 unless they show otherwise.
    """
    counts = np.bincount(np.frombuffer(data[:SAMPLE], np.uint8), minlength=256)
    levels = np.flatnonzero(counts[1:]) + 1
    if not counts[128:].any() or len(levels) <= 2:
        return "int8" if levels.sum() == 256 and len(levels) == 2 else "uint8"
    # Clipping piles values up at the true ends of the range.
    if min(counts[127], counts[128:130].max()) > 4 * counts[[124, 125, 131, 132]].max() + 8:
        return "int8"
    if min(counts[255], counts[:2].max()) > 4 * counts[[3, 4, 251, 252]].max() + 8:
        return "uint8"
    # Without clipping, the signal must have room for its noise.
    size = counts @ np.abs(np.arange(256).astype(np.int8).astype(int)) / counts.sum()
    # Noise carries uint8 smoothly from 127 to 128, where int8 would have to stop.
    middle, ends = counts[124:132], counts[[0, 1, 2, 3, 252, 253, 254, 255]]
    if size > 72 and middle.min() > 0 and middle.sum() > 4 * ends.sum() + 16:
        return "uint8"
    if likely_signed:
        return "int8" if size < LOUDEST_SIGNED else "uint8"
    return "int8" if size < 56 else "uint8" if size > 72 else None


def _by_content(data: bytes) -> str | None:
    for name, dtype in (("float32", "<f4"), ("float64", "<f8")):
        if np.isinf(values := _view(data, dtype)).sum() > 0.5 * np.count_nonzero(values):
            return name
    for name, dtype in (("bytes", "u1"), ("int16", "<i2")):
        values = _view(data, dtype)
        if len(levels := np.unique(values[:4096])) <= 3 and _in_every_lane(values, levels):
            return name
    floats = _view(data, "<f4")
    if _plausible(floats) and floats[::2].any():
        return "complex64" if looks_complex(floats) else "float32"
    if _plausible(_view(data, "<f8")):
        return "float64"
    if _plausible(_view(data, ">f4"), 1e-6, 0.98) and _lanes_differ(_view(data, "i1")):
        return "float32-be"
    if not _lanes_differ(_view(data, "i1")) and not _only_signs(_view(data, "i1")):
        return "bytes"
    if _high_byte_first(data):
        return "int16-be"
    shorts = _view(data, "<i2")
    return None if _lanes_differ(shorts) or _only_signs(shorts) else "int16"


def _agrees(named: str, found: str | None, data: bytes) -> bool:
    if named == "complex64":
        return found in ("float32", "complex64") or _plausible(_view(data, "<f4"))
    if named == "float64":
        return found != "float32" and _plausible(_view(data, "<f8"), 1e-300)
    if named == "float32" and found not in ("float32", "float32-be", "float64", "complex64"):
        return _plausible(_view(data, "<f4"), 1e-37, 0.6)
    return found == named or (named == "int16" and found in (None, "bytes"))


def _view(data: bytes, dtype: str) -> NDArray[Any]:
    return np.frombuffer(data, dtype, len(data) // np.dtype(dtype).itemsize)


def _in_every_lane(values: NDArray[Any], levels: NDArray[Any]) -> bool:
    """Whether these levels are whole values, and not the parts of wider ones."""
    return all(np.isin(levels, values[lane::2]).all() for lane in (0, 1)) and len(levels) > 1


def _plausible(values: NDArray[Any], least: float = 1e-15, share: float = 0.9) -> bool:
    """Whether these floats could be a signal. Other bytes read as floats scatter over every exponent."""
    with np.errstate(all="ignore"):
        sizes = np.abs(values[np.isfinite(values) & (values != 0)]).astype(np.float64)
        if len(sizes) < 8:
            return False
        middle = np.median(sizes)
        return bool(least < middle < 1 / least and np.mean(np.abs(np.log10(sizes / middle)) < 4) > share)


def _lanes_differ(values: NDArray[Any]) -> bool:
    """Whether the even and the odd values differ in size, as the halves of a wider number do."""
    sizes = np.sqrt(np.abs(values[: len(values) // 2 * 2].astype(np.float64))).reshape(-1, 2)
    even, odd = (np.histogram(lane, 16, (0, sizes.max() + 1))[0] for lane in sizes.T)
    return bool(np.abs(even - odd).sum() / (2 * len(sizes)) > 0.2 + 2 / np.sqrt(len(sizes)))


def _only_signs(values: NDArray[Any]) -> bool:
    """Whether the odd values are just the upper halves of small numbers."""
    return bool(np.isin(values[1::2], (0, -1)).all())


def _high_byte_first(data: bytes) -> bool:
    """Whether the odd bytes scatter as the low halves of numbers do, and the even ones do not."""
    even, odd = data[: len(data) // 2 * 2 : 2], data[1::2]
    small = set(even) == {0, 255} and np.array_equal(_view(even, "i1") < 0, _view(odd, "i1") < 0)
    scattered = _flatness(odd) > VERY_FLAT and _flatness(even) < FLAT and _view(even, "u1").max() > 0
    return bool((small and len(set(odd)) > 2) or (scattered and (_view(even, "u1") & 1).any()))


def _flatness(data: bytes) -> float:
    bands = np.bincount(_view(data, "u1") >> 4, minlength=16)
    return float((bands.min() + 2 * np.sqrt(bands.min())) / max(1, np.median(bands)))
