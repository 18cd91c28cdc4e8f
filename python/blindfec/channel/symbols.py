"""Small operations on soft symbols that the layers share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blindfec.arrays import Doubles, Floats
from blindfec.channel.limits import are_within
from blindfec.channel.soft_reader import SoftReader
from blindfec.errors import InputError

Value = TypeVar("Value", bound=np.generic)

LARGEST_SYMBOL = 1e30  # sums of these still fit a float32


def signs(bits: str | ArrayLike) -> Floats:
    """+1 for each 1 and -1 for each 0."""
    values = np.frombuffer(bits.encode(), np.uint8) & 1 if isinstance(bits, str) else np.asarray(bits)
    return 2 * values.astype(np.float32) - 1


def spell(bits: ArrayLike) -> str:
    """Bits as a string of 0 and 1."""
    return (np.asarray(bits).astype(np.uint8) + ord("0")).tobytes().decode()


def finite(symbols: ArrayLike) -> Floats:
    """As float32, with NaN an erasure and infinities clipped. Sound input is not copied."""
    with np.errstate(over="ignore"):
        values = np.asarray(symbols, np.float32)
    if are_within(values, LARGEST_SYMBOL):
        return values
    return np.clip(np.nan_to_num(values), np.float32(-LARGEST_SYMBOL), np.float32(LARGEST_SYMBOL))


def as_soft(symbols: ArrayLike, notes: list[str] | None = None) -> Floats:
    """A user's stream or frames as finite soft symbols of the same shape, read as a file's values are."""
    array = as_numbers(symbols)
    reader = SoftReader(notes=notes)
    soft: Floats = reader.read(array)
    reader.finish()
    return soft.reshape(array.shape)


def as_numbers(symbols: ArrayLike) -> NDArray[Any]:
    """A user's stream or frames as an array, with NaN for what is masked."""
    try:
        array = np.asarray(symbols)
    except ValueError:
        raise InputError("frames must all have the same length") from None
    if array.dtype.kind not in "buifc":
        raise InputError(f"symbols are real numbers, positive for bit 1, or complex ones, not {array.dtype}")
    if array.ndim not in (1, 2):
        raise InputError(f"symbols are a stream or one frame a row, not {array.ndim}-dimensional")
    return np.where(np.ma.getmaskarray(symbols), np.nan, array) if np.ma.is_masked(symbols) else array


def undo_differential(symbols: Floats, previous: float = 0.0) -> Floats:
    """Positive where the level changes, and as sure as the weaker of the two symbols."""
    before = np.concatenate([np.array([previous], np.float32), symbols])[:-1]
    return -np.sign(symbols) * np.sign(before) * np.minimum(np.abs(symbols), np.abs(before))


def cut(stream: NDArray[Value], n: int, offset: int = 0) -> NDArray[Value]:
    """The whole words that lie back to back from `offset`, as a view."""
    count = max(0, len(stream) - offset) // n
    return stream[offset : offset + count * n].reshape(count, n)


def levelled(symbols: Floats, block: int = 256) -> Floats:
    """Scaled to the same power everywhere, so that loud noise does not pass for a strong signal."""
    if not len(symbols):
        return symbols
    edges = np.arange(0, max(1, len(symbols) - block // 2), block)
    sizes = np.diff(edges, append=len(symbols))
    power = np.add.reduceat(np.square(symbols, dtype=np.float64), edges) / sizes
    return symbols / np.repeat(np.sqrt(np.where(power > 0, power, 1)).astype(np.float32), sizes)


def spread(rows: Floats) -> Doubles:
    """The variance of each row's magnitudes over their power: 0 when clean, 0.36 for noise, 1 for silence."""
    sizes = np.abs(rows, dtype=np.float64)
    return 1 - sizes.mean(axis=-1) ** 2 / np.maximum(np.square(sizes).mean(axis=-1), 1e-300)
