"""Evidence in bits, against a fair model of payload: counters, slow sensors, repeats, fill and sequences.

A layer that predicts some bits gains what that model needs to describe them. Constant stretches and
repeated frames therefore prove nothing, however well they fit.
"""

import math
from collections.abc import Sequence

import numpy as np

from blindfec.arrays import Bits, Doubles, Floats
from blindfec.channel.symbols import signs
from blindfec.codes.counting import log_choose
from blindfec.layers.base.shift_registers import linear_complexity

# Chance gives b bits of evidence less than once in 2 ** b tries. A step that nets this much is proven:
# the most that one frame with a 16-bit CRC can give, less a few bits for naming it.
STEP_BITS = 12.0
# The whole chain must net this, a chance of one in a million, so such a CRC needs its flags or marker too.
LINK_BITS = 20.0
# Fields that are weighed. Evidence from more would change no verdict.
MOST_FIELDS = 512
LONGEST_FIELD = 512
# A column's bit is predicted with this much doubt at first, as by Krichevsky and Trofimov's estimator.
PRIOR_COUNT = 0.5
# Fewer bits than this always have a short rule, so a rule among them means nothing.
SHORTEST_SEQUENCE = 32
CONTEXT_BITS = 8


def surprise(fields: Sequence[Bits]) -> Doubles:
    """The bits that the model needs for each of a run of fields, one from each frame, in the order sent.

    It is the least of what five predictors need: each column's frequency, each column's rate of change,
    each column's agreement with its neighbour, a copy of an earlier field, and a shift register's rule.
    """
    width = min(min(map(len, fields), default=0), LONGEST_FIELD)
    if not width:
        return np.zeros(len(fields))
    rows = np.array([field[:width] for field in fields[:MOST_FIELDS]], np.uint8)
    in_time, in_place = rows.copy(), rows.copy()
    in_time[1:] ^= rows[:-1]
    in_place[:, 1:] ^= rows[:, :-1]
    costs = [_by_column(rows), _by_column(in_time), _by_column(in_place), _by_copy(rows)]
    costs.append(np.array([_by_rule(row) for row in rows[:16]] + [width] * (len(rows) - 16), np.float64))
    return np.pad(np.min(costs, axis=0).clip(max=width), (0, len(fields) - len(rows)))


def check_evidence(
    fields: Sequence[Bits], tried: int, spent: Sequence[float] | Doubles | float = 0.0
) -> float:
    """For a code or CRC: `fields` holds the check bits of each frame that passed, of `tried` frames.

    `spent` is the bits that it took to make each one pass: log2 of the error patterns, ends or rival
    readings that could have been chosen. Naming the frames that passed costs bits too.
    """
    passed = min(len(fields), MOST_FIELDS)
    if not passed:
        return 0.0
    gained = (surprise(fields) - np.asarray(spent, np.float64)).clip(0).sum()
    tried = max(passed, round(tried * passed / len(fields)))
    return float(gained - log2_choose(tried, passed) - math.log2(passed))


def bits_by_context(rows: Bits) -> float:
    """What all the rows need if each bit is predicted from the few before it, as a filter's output can be."""
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(rows, ((0, 0), (CONTEXT_BITS, 0))), CONTEXT_BITS + 1, axis=1
    )
    patterns = (windows @ (1 << np.arange(CONTEXT_BITS, -1, -1))).ravel()
    counts = np.bincount(patterns, minlength=2 << CONTEXT_BITS).reshape(-1, 2)
    seen = counts.sum(axis=1).clip(1)
    # Each context that occurs also pays for its own rate.
    costs = seen * binary_entropy(counts[:, 1] / seen) + np.log2(seen) / 2 + counts.any(axis=1)
    return min(float(costs.sum()), rows.size)


def error_bits(words: Floats, sent: Bits, scales: Doubles) -> Doubles:
    """The bits that it takes to tell each word's errors, given the sizes of its symbols.

    The LLR of a symbol of mean size is the best of `scales` for that word.
    """
    agreements = words * signs(sent) / (np.abs(words).mean(axis=1, keepdims=True, dtype=np.float64) + 1e-300)
    return np.min([np.logaddexp(0, -scale * agreements).sum(axis=1) for scale in scales], axis=0) / math.log(
        2
    )


def log2_choose(count: int, chosen: int) -> float:
    return float(log_choose(count, chosen)) / math.log(2)


def binary_entropy(shares: Doubles) -> Doubles:
    both = np.stack([shares, 1 - shares]).clip(1e-12)
    return -(both * np.log2(both)).sum(axis=0)


def _by_column(rows: Bits) -> Doubles:
    seen = np.arange(len(rows))[:, None]
    ones = np.cumsum(rows, axis=0, dtype=np.int64) - rows
    alike = np.where(rows, ones, seen - ones)
    return -np.log2((alike + PRIOR_COUNT) / (seen + 2 * PRIOR_COUNT)).sum(axis=1)


def _by_copy(rows: Bits) -> Doubles:
    seen: set[bytes] = set()
    costs = np.full(len(rows), float(rows.shape[1]))
    for index, row in enumerate(map(bytes, rows)):
        if row in seen:
            costs[index] = 0
        seen.add(row)
    return costs


def _by_rule(row: Bits) -> float:
    """Runs of equal bits, as where one fill ends and another begins, or a shift register's sequence."""
    by_runs = 1 + np.count_nonzero(row[1:] != row[:-1]) * math.log2(len(row))
    if len(row) < SHORTEST_SEQUENCE:
        return min(by_runs, len(row))
    # Random bits need a register of half their length, give or take two.
    return min(by_runs, 2 * linear_complexity(row) + 4)
