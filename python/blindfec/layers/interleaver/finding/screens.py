"""Cheap tests of whether symbols in some order are those of a convolutional or Reed-Solomon code."""

from functools import cache
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Bits, Floats, Integers
from blindfec.codes.field import field_of, is_primitive
from blindfec.layers.interleaver.finding.kernels import ERASED, evaluate, window_spectrum

WINDOWS = 4096  # in one test
USUAL_WIDTH, LONG_WIDTH = 14, 18  # the spans of a check at rate 1/2, for constraint lengths of 7 and 9
SIGNIFICANT = 7.5  # standard deviations; chance gives about 6 among the checks of a thousand shapes
ABOVE_PAYLOAD = 3.0  # standard deviations above the bias of single bits and pairs, which plain data has too
WORK_PER_ENTRY = 6e-9  # of a spectrum, with gathering its windows
# Given this many times the symbols, a test can do without the windows that hold one of the weakest.
AMPLE, WEAKEST_SHARE = 4, 0.1
WORK_PER_BYTE = 6e-6  # of a word that is tested for roots
# A random word has one root in a field, on average. These many come by chance once in 10^7 words.
MANY_ROOTS, CONSECUTIVE_ROOTS = 11, 5


class Check(NamedTuple):
    """`taps` count from a window's first bit. `score` is in standard deviations."""

    score: float
    taps: tuple[int, ...]


def without_weakest(values: Floats) -> Bits:
    """Hard bits with the weakest erased, which about halves the errors in the windows that are left."""
    sizes = np.abs(values)
    bits = (values > 0).view(np.uint8)
    bits[sizes < np.quantile(sizes, WEAKEST_SHARE, axis=-1, keepdims=True)] = ERASED
    return bits


def short_check(rows: Bits, width: int = USUAL_WIDTH, stride: int = 1, phase: int = 0) -> Check | None:
    """A parity check that holds far more often than chance, when it slides along the rows."""
    spectrum = window_spectrum(np.ascontiguousarray(rows), width, stride, phase)
    deviation, light = max(int(spectrum[0]), 1) ** 0.5, _light_checks(width)
    spectrum[0] = 0
    np.abs(spectrum, out=spectrum)
    best = int(spectrum.argmax())
    score = spectrum[best] / deviation
    if score < max(SIGNIFICANT, spectrum[light].max() / deviation + ABOVE_PAYLOAD):
        return None
    return Check(float(score), tuple(i for i, tap in enumerate(f"{best:b}") if tap == "1"))


def has_roots(word: Bits) -> bool:
    """Whether these bytes, in either polarity, are a Reed-Solomon word without errors over any GF(256)."""
    values = evaluate(np.ascontiguousarray(word), *_fields())
    roots = np.concatenate([values == 0, values == _all_ones(len(word))])
    runs = np.logical_and.reduce([np.roll(roots, shift, axis=1) for shift in range(CONSECUTIVE_ROOTS)])
    return bool(runs.any() or roots.sum(axis=1).max() >= MANY_ROOTS)


@cache
def _light_checks(width: int) -> Integers:
    singles = 1 << np.arange(width)
    return np.unique(singles[:, None] | singles)


@cache
def _all_ones(length: int) -> Bits:
    return evaluate(np.full(length, 255, np.uint8), *_fields())


@cache
def _fields() -> tuple[Bits, Integers]:
    """The powers and logarithms of every GF(256), one field a row."""
    fields = [field_of(polynomial) for polynomial in range(0x101, 0x200, 2) if is_primitive(polynomial)]
    powers = np.array([field.powers[:255] for field in fields], np.uint8)
    return powers, np.array([field.logs for field in fields], np.int64)
