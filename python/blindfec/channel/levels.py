"""Stored real numbers as soft symbols: centred on zero, finite and of a workable size."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Floats
from blindfec.channel.limits import are_within
from blindfec.errors import InputError

SAMPLE = 1 << 16
LEAST_OFFSET = 0.04  # of the deviation; less than this costs nothing measurable
LEAST_SIDE = 0.1  # of the values, which lie on each side of a level that clearly parts them
HEADROOM = 16  # a symbol is clipped at this many times the size of the strong ones


class Levels:
    """Centres and scales chunks of values, by the levels of the first ones in `head`.

    It takes the place of `earlier` levels, in the notes too. If `strict`, hard bits must stay hard bits.
    """

    def __init__(
        self, head: NDArray[Any], notes: list[str], earlier: "Levels | None" = None, strict: bool = True
    ) -> None:
        self._notes, self._strict = notes, strict
        self._erased: int = earlier._erased if earlier else 0
        self._clipped: int = earlier._clipped if earlier else 0
        sample = _sample(head)
        levels = np.unique(sample)
        unsigned = head.dtype.kind in "bu"
        whole = unsigned or (head.dtype.kind == "i" and head.itemsize > 2)  # as a list of bits gives
        self._bits = head.dtype.kind == "b" or (
            bool(np.isin(levels, (0, 1)).all()) and (whole or len(levels) == 2) and _within_bits(head)
        )
        size = _strong_size(sample)
        self._scale = 1.0 if 1e-9 < size < 1e9 else 2.0 ** -min(1000, max(-1000, round(math.log2(size))))
        sample = sample[np.abs(sample) <= HEADROOM * size] * self._scale
        if self._bits:
            self._centre, self._scale = 1.0, 2.0
        else:
            self._centre = _centre(sample, np.iinfo(head.dtype).max / 2 if unsigned else 0.0)
        self._limit = 1.0 if self._bits else HEADROOM * _strong_size(sample - self._centre)
        # Between soft values of both signs, an exact zero is a squelched or punctured symbol.
        self._zero_erases = head.dtype.kind == "f" and len(levels) > 2 and levels[0] < 0
        self._note: str | None = "took the values 0 and 1 as hard bits" if self._bits else None
        if self._centre and not self._bits:
            what = "took the values as offset binary about" if unsigned else "removed a DC offset of"
            self._note = f"{what} {self._centre / self._scale:.4g}"
        if earlier and earlier._note in notes:
            notes.remove(earlier._note)
        if self._note:
            notes.append(self._note)

    def contradicted_by(self, values: NDArray[Any]) -> bool:
        """Whether these values show that the first ones were not hard bits after all."""
        return self._bits and not _within_bits(values)

    def __call__(self, values: NDArray[Any]) -> Floats:
        with np.errstate(all="ignore"):
            shifted = values
            if self._scale != 1 or self._centre:
                wide: Any = np.float64 if values.itemsize > 2 and not self._bits else np.float32
                shifted = values.astype(wide) * wide(self._scale) - wide(self._centre)
                if self._zero_erases:
                    shifted[values == 0] = 0
            symbols = np.ascontiguousarray(shifted, np.float32)
            if are_within(symbols, self._limit):
                return symbols
        return self._repaired(symbols)

    def finish(self) -> None:
        if self._erased:
            self._notes.append(f"took {self._erased:,} missing or NaN values as erasures")
        if self._clipped:
            self._notes.append(f"clipped {self._clipped:,} infinite or huge values")

    def _repaired(self, symbols: Floats) -> Floats:
        missing = np.isnan(symbols)
        symbols = np.where(missing, np.float32(0), symbols)
        if not self._bits:  # the signal may have grown since the start
            self._limit = min(1e18, max(self._limit, HEADROOM * _strong_size(_sample(symbols), 0.0)))
        elif self._strict and (np.isfinite(symbols) & (np.abs(symbols) > 1)).any():
            raise InputError("it starts as hard bits, 0 and 1, but holds other values later; split it there")
        self._erased += int(missing.sum())
        self._clipped += int((np.abs(symbols) > self._limit).sum())
        return np.clip(symbols, np.float32(-self._limit), np.float32(self._limit))


def _within_bits(values: NDArray[Any]) -> bool:
    return bool(((values == 0) | (values == 1) | ~np.isfinite(values)).all())


def _sample(values: NDArray[Any]) -> Doubles:
    """Drawn at random, since a stride could meet the same columns of every frame."""
    if len(values) > SAMPLE:
        values = values[np.random.default_rng(0).integers(0, len(values), SAMPLE)]
    with np.errstate(all="ignore"):
        sample = values.astype(np.float64)
    return sample[np.isfinite(sample)]


def _strong_size(sample: Doubles, default: float = 1.0) -> float:
    sizes = np.abs(sample[sample != 0])
    if not len(sizes):
        return default
    middle, strong = map(float, np.quantile(sizes, (0.5, 0.99), method="lower"))
    return min(strong, 1e3 * middle, 1e300)


def _centre(sample: Doubles, nominal: float) -> float:
    """The level between the two bits. The mean will not do, since real data hold more of one bit.

    Three estimates that fail in different ways must agree on an offset, and the middle one is taken.
    """
    levels = np.unique(sample)
    if len(levels) == 2 and not (0 in levels and levels[0] < 0):
        return float(levels.mean())
    if len(levels) and levels[0] < 0:
        sample = sample[sample != 0]
    if len(levels) < 3 or (len(sample) < 256 and levels[0] < nominal < levels[-1]):
        return nominal
    midrange = float(np.quantile(sample, (0.002, 0.998)).mean())
    mirror = _mirror_point(sample, midrange)
    estimates = np.array([midrange, mirror, _mixture_midpoint(sample, mirror)])
    centre = float(np.median(estimates))
    deviations = abs(centre - nominal) / sample.std()
    if deviations < max(LEAST_OFFSET, 5 / math.sqrt(len(sample))):
        return nominal
    if abs(centre - nominal) < 2.5 * np.ptp(estimates) and deviations < 1:
        return nominal
    if _parts_worse(sample, centre, nominal):
        return nominal
    # One hump away from zero is a run of one bit, such as the all-zero codeword, and no offset.
    standard = (sample - sample.mean()) / sample.std()
    # This measure is 3 for one Gaussian hump and 1 for two clean levels, and a small sample scatters it.
    least = np.clip(3 - 4 * math.sqrt(24 / len(sample)), 1.7, 2.7)
    one_hump = np.mean(standard**4) - np.mean(standard**3) ** 2 > least
    return 0.0 if one_hump and not nominal and deviations > 0.7 and _gaussian(standard) else centre


def _parts_worse(sample: Doubles, centre: float, nominal: float) -> bool:
    """Whether `centre` lies among outliers, or else in a hump, while `nominal` parts the values well.

    A demodulator's clicks and the start of its gain control can mislead every estimate at once.
    """
    bulk = np.clip(sample, *np.quantile(sample, (0.02, 0.98)))
    fewer = [min(np.mean(sample > point), np.mean(sample < point)) for point in (centre, nominal)]
    if min(fewer) < LEAST_SIDE:
        return bool(fewer[0] < fewer[1])
    evenness = [
        np.mean(np.abs(bulk - point)) ** 2 / np.mean((bulk - point) ** 2) for point in (centre, nominal)
    ]
    return bool(evenness[0] <= evenness[1])


def _gaussian(standard: Doubles) -> bool:
    return bool(abs(np.mean(np.abs(standard)) - math.sqrt(2 / math.pi)) < 0.01 + 2 / math.sqrt(len(standard)))


def _mirror_point(sample: Doubles, point: float) -> float:
    """Where the strong values on both sides lie equally far away. Fading and gaps do not move it."""
    ordered = np.sort(sample)
    for _ in range(8):
        below = int(np.searchsorted(ordered, point))
        point = float(ordered[below // 32] + ordered[-1 - (len(ordered) - below) // 32]) / 2
    return point


def _mixture_midpoint(sample: Doubles, start: float) -> float:
    """Between the means of two Gaussians of one width and any weights. Heavy noise does not move it."""
    unit = sample.std()
    counts, edges = np.histogram((sample - start) / unit, 256)
    places, shares = (edges[1:] + edges[:-1]) / 2, counts / len(sample)
    upper = (places > 0).astype(np.float64)
    for _ in range(150):
        weight = np.clip(shares @ upper, 1e-6, 1 - 1e-6)
        high, low = shares @ (upper * places) / weight, shares @ ((1 - upper) * places) / (1 - weight)
        variance = max(shares @ places**2 - weight * high**2 - (1 - weight) * low**2, 1e-4)
        odds = (high - low) * (places - (high + low) / 2) / variance + math.log(weight / (1 - weight))
        upper = 0.5 + 0.5 * np.tanh(odds / 2)
    return float(start + unit * (high + low) / 2)
