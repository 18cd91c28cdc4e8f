"""Periods at which a stream resembles itself: the trace of a marker or of any fixed field."""

import numpy as np

from blindfec.arrays import Doubles, Floats, Integers

SAMPLE = 1 << 21
SHORTEST_PERIOD = 16
LONGEST_PERIOD = 1 << 17
SIGNIFICANT = 6.5  # standard deviations; chance reaches it once in 10 ** 5 searches of every period
# Slips and polarity flips leave only the first multiples of a period; a long period needs many.
MULTIPLES = (1, 8, 256)
GAP_PAIRS = 64


def autocorrelation(values: Floats, lags: int) -> Doubles:
    """The sum of products at each lag below `lags`."""
    from scipy import fft

    size = fft.next_fast_len(len(values) + lags, real=True)
    spectrum = fft.rfft(values, size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:lags].astype(np.float64)


def find_periods(stream: Floats, most: int = 4) -> list[int]:
    """The most significant periods first. Each may be a multiple of the true one."""
    values = np.sign(stream[:SAMPLE])
    longest = min(len(values) // 3, LONGEST_PERIOD)
    if longest <= SHORTEST_PERIOD:
        return []
    values -= values.mean()
    sums = autocorrelation(values, len(values) - 8)
    if sums[0] <= 0:
        return []
    # Padding, idle patterns and bytes of text raise whole ranges or combs of lags. A period stands alone.
    around = [np.roll(sums, step) + np.roll(sums, -step) for step in (1, 2, 8)]
    peaks = sums - np.max(around, axis=0) / 2
    variances = 1.3 * (sums[0] / len(values)) ** 2 * (len(values) - np.arange(len(sums)))
    peaks += 0.6 * np.sqrt(variances / 1.3)  # what the largest of three takes from a lag without a peak
    periods = np.arange(SHORTEST_PERIOD, longest + 1)
    total, variance, scores = np.zeros(len(periods)), np.zeros(len(periods)), np.zeros(len(periods))
    for multiple in range(1, MULTIPLES[-1] + 1):
        lags = slice(SHORTEST_PERIOD * multiple, longest * multiple + 1, multiple)
        count = len(peaks[lags])
        total[:count] += peaks[lags]
        variance[:count] += variances[lags]
        if multiple in MULTIPLES:
            scores = np.maximum(scores, total / np.sqrt(variance))
    found: list[int] = []
    for best in np.argsort(-scores)[:256]:
        if scores[best] > SIGNIFICANT and all(periods[best] % period for period in found):
            found.append(int(periods[best]))
    return found[:most]


def marker_period(places: Integers) -> int | None:
    """The usual distance between markers, some of them missed or false. None for bursts."""
    places = places[places < places[:1] + 4 * SAMPLE] - places[:1]
    if len(places) < 4:
        return None
    train = np.zeros(places[-1] + 1, np.float32)
    train[places] = 1
    pairs = autocorrelation(train, min(len(train), 8 * LONGEST_PERIOD))
    pairs[0] = 0
    period = int(np.argmax(pairs > 0.7 * pairs.max()))
    by_chance = len(places) ** 2 / len(train)
    # Most markers have a successor a period later or, among many false ones, most periods hold a pair.
    usual = min(len(places), len(train) / max(period, 1)) / 2
    return period if pairs[period] > max(2.5, usual, by_chance + 6 * by_chance**0.5) - 0.25 else None


def common_divisor(gaps: Integers) -> int:
    """The longest distance that divides most of the gaps between markers, or 1."""
    candidates = np.unique(np.gcd(gaps[1:], gaps[:-1])[:GAP_PAIRS])
    return max((int(size) for size in candidates if np.mean(gaps % size == 0) > 0.6), default=1)
