"""Interleavers that follow a rule: that of CCSDS 131.0-B, and the quadratic ones of LTE."""

import re

import numpy as np

from blindfec.arrays import Integers
from blindfec.errors import InputError

CCSDS_SIZES = (1784, 3568, 7136, 8920)
CCSDS_PRIMES = (31, 37, 43, 47)  # the standard lists eight, of which its block lengths use four
LEAST_AGREEMENT = 0.75  # places that the capture leaves open may differ from the rule
RULE_TRIALS = 32


def order_of(interleaver: str | tuple[int, ...], k: int) -> Integers:
    """The message bit that the second encoder takes at each step."""
    if not isinstance(interleaver, str):
        order = np.array(interleaver, np.int64)
    elif interleaver == "ccsds" and k % 8 == 0:
        order = _ccsds(k)
    elif match := re.fullmatch(r"qpp (\d{1,6}) (\d{1,6})", interleaver):
        order = _quadratic(k, int(match[1]), int(match[2]))
    else:
        raise InputError(
            f'a turbo interleaver is "ccsds", "qpp F1 F2" or a list, not {interleaver!r:.40} at k = {k}'
        )
    if not np.array_equal(np.sort(order), np.arange(k)):
        raise InputError(f"the turbo interleaver must name each of the bits 0 to {k - 1} once")
    return order


def rule_for(order: Integers, catalog: bool) -> str | None:
    """The rule that gives most of this order."""
    k = len(order)
    rules = ["ccsds"] * (catalog and k in CCSDS_SIZES)
    # The second difference of f1 t + f2 t^2 is 2 f2 everywhere.
    for step in np.linspace(0, k - 3, RULE_TRIALS).astype(int).tolist():
        first, second, third = order[step : step + 3].tolist()
        twice = (third - 2 * second + first) % k
        square = (twice + k * (twice % 2)) // 2 or k // 2
        rules.append(f"qpp {(second - first - square * (2 * step + 1)) % k} {square}")
    for rule in dict.fromkeys(rules):
        try:
            if np.mean(order_of(rule, k) == order) >= LEAST_AGREEMENT:
                return rule
        except InputError:
            continue
    return None


def _ccsds(k: int) -> Integers:
    pairs, odd = np.divmod(np.arange(k), 2)
    quarter, within = np.divmod(pairs, k // 8)
    lane = (19 * quarter + 1) % 4
    turned = (np.array(CCSDS_PRIMES)[lane] * within + 21 * odd) % (k // 8)
    return 2 * (lane + 4 * turned) + 1 - odd


def _quadratic(k: int, linear: int, square: int) -> Integers:
    steps = np.arange(k)
    return (linear + square * steps) % k * steps % k
