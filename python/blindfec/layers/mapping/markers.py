"""The labelling of a constellation under which a known marker shows."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Integers
from blindfec.channel.symbols import cut
from blindfec.layers.mapping.following import LONGEST_MARKER
from blindfec.layers.mapping.points import Geometry, Points
from blindfec.layers.marker.patterns import KNOWN_MARKERS
from blindfec.layers.marker.periods import find_periods

MARKER_BITS = 30  # that are compared: whole symbols, at any alignment
FEWEST_MARKERS = 3
FEWEST_NOISY_MARKERS = 32  # a whole one then counts once for each symbol, so this is more than two
LARGEST_MISFIT = 0.03  # the share of a mean marker's power that its points may leave unexplained
STRONGEST_WINDOWS = 48


def by_marker(points: Integers, geometry: Geometry, one_wrong: bool = False) -> tuple[int, str] | None:
    """The first of the labellings under which a known marker comes most often, and that marker.

    With `one_wrong`, any one of its symbols may have been taken for another.
    """
    bits, best = geometry.bits, ((FEWEST_NOISY_MARKERS if one_wrong else FEWEST_MARKERS) - 1, 0, "")
    size = MARKER_BITS // bits
    windows, weights = digit_windows(points, bits, size), 1 << bits * np.arange(size)[::-1]
    masks = ~(weights * (len(geometry.points) - 1)) if one_wrong else [-1]
    seen = [np.sort(windows & mask) for mask in masks]
    point_of_label = np.argsort(geometry.labellings, axis=1)
    for marker in long_markers(MARKER_BITS + 2):
        counts = np.zeros(len(point_of_label), np.int64)
        for skipped in range(bits):
            keys = point_of_label[:, _labels(marker, skipped, bits)] @ weights
            for mask, ordered in zip(masks, seen, strict=True):
                counts += np.searchsorted(ordered, keys & mask, "right") - np.searchsorted(
                    ordered, keys & mask
                )
        best = max(best, (int(counts.max()), -int(counts.argmax()), marker), key=lambda entry: entry[0])
    return (-best[1], best[2]) if best[2] else None


def by_mean_marker(symbols: Points, geometry: Geometry) -> tuple[int, str] | None:
    """As `by_marker`. Heavy noise blurs the points together, but the mean over a period still shows them."""
    size = MARKER_BITS // geometry.bits
    points = geometry.points[np.argsort(geometry.labellings, axis=1)]
    for period in find_periods(symbols.real, most=1):
        means = cut(symbols, period).mean(axis=0)  # type: ignore[arg-type]
        windows = sliding_window_view(np.append(means, means[: size - 1]), size)
        windows = _unit(windows[np.argsort(-np.abs(windows).min(axis=1))[:STRONGEST_WINDOWS]])
        # A binary marker must fit far worse.
        binary = (_unit(np.sign(windows.real)) * windows.real).sum(axis=1)
        least = np.sqrt(1 - np.minimum((1 - binary**2) / 3, LARGEST_MISFIT).clip(0))
        for marker, skipped in product(long_markers(MARKER_BITS + 2), range(geometry.bits)):
            cosines = (_unit(points[:, _labels(marker, skipped, geometry.bits)]) @ windows.conj().T).real
            if len(fitting := np.flatnonzero((cosines > least + 1e-4).any(axis=1))):
                return int(fitting[0]), marker
    return None


def _unit(rows: Points) -> Points:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-30)


def digit_windows(digits: Integers, bits: int, size: int) -> Integers:
    """Each run of `size` digits as one number."""
    count = max(0, len(digits) - size + 1)
    windows = np.zeros(count, digits.dtype)
    for index in range(size):
        windows <<= bits
        windows |= digits[index : index + count]
    return windows


def long_markers(bits: int) -> list[str]:
    return [marker[:LONGEST_MARKER] for marker in KNOWN_MARKERS if len(marker) >= bits]


def _labels(marker: str, skipped: int, bits: int) -> list[int]:
    """Those of the whole symbols that follow the marker's first `skipped` bits."""
    return [int(marker[skipped + bits * i :][:bits], 2) for i in range(MARKER_BITS // bits)]
