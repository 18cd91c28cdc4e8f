"""Which relations that hold in the frames belong to a code, and which a fair model of payload explains.

Telemetry obeys exact relations of its own: copied bits, the low bits of two counters, and any field that
takes fewer values than it has bits. They all rest on few patterns, and a pattern that was seen before is
no new evidence. A check holds on many different patterns of its columns.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Bits, Doubles, Flags, Words
from blindfec.codes.counting import log_choose
from blindfec.gf2.bits import multiply, pack, transpose, unpack, weights
from blindfec.recovery.evidence import SAFETY_BITS
from blindfec.recovery.observing.observations import Observations
from blindfec.recovery.observing.repeats import SHORTEST, fill_their_span, messages_among
from blindfec.recovery.words import add_constants, column_mask, covered_columns, moved_down, moved_up

# Pairs of these frames measure up to some thousands of patterns, which is more than any row needs.
_PATTERN_FRAMES = 256
_MESSAGE_FRAMES = 4096
# A row is weighed with the columns beside its own, which tell a field of few values. A light row needs more.
_LIGHT, _LIGHT_REACH = 4, 3
# Two counters obey relations that are rich in patterns, but nearly all their bits can be foretold.
_FEWEST_UNPREDICTABLE = 3
# The share of a frame's columns that light rows must cover to be a code, as a repetition code's are.
_COVERED, _COVERED_IN_TRAFFIC = 0.5, 0.75


@dataclass(frozen=True)
class Patterns:
    """Flags for each row: `varied` if it holds on too many patterns for luck, and whether it `shows_code`."""

    varied: Flags
    shows_code: Flags


def judge_rows(observations: Observations, rows: Words, dimension: int) -> Patterns:
    """Count the patterns on which each row holds. The known relations leave the frames `dimension`."""
    n, columns, count = observations.n, observations.columns, len(observations)
    varying = column_mask(~columns.fixed)
    own, sizes = rows & varying, weights(rows & varying)
    context = _widened(own) & varying
    light = sizes <= _LIGHT
    for _ in range(_LIGHT_REACH - 1):
        context[light] = _widened(context[light]) & varying
    bits = _hard_bits(observations, min(count, _PATTERN_FRAMES))
    holds = ~_failures(rows, bits)
    own_repeats, context_repeats = (_repeat_chances(words, bits, holds) for words in (own, context))
    patterns = count / (1 + (count - 1) * context_repeats)
    needed = np.minimum(log_choose(n, sizes) / math.log(2), dimension) + SAFETY_BITS
    # Where nearly every frame is a new pattern, the verifier has counted them rightly, if it was asked.
    varied = patterns >= (needed if observations.error_free else np.minimum(needed, 0.8 * count))
    # Any w - 1 patterns of w columns obey some relation, and a payload's relations rest on few more.
    rich = own_repeats * (2 * sizes + 1) < 1
    rich &= weights(rows & column_mask(columns.unpredictable)) >= _FEWEST_UNPREDICTABLE
    return Patterns(varied, varied & (rich if columns.show_traffic else sizes > 2))


def belong_to_code(observations: Observations, rows: Words, dimension: int) -> Flags:
    """Which of a lightest basis are checks. None is, unless a code is seen."""
    columns = observations.columns
    if not len(rows):
        return np.zeros(0, np.bool_)
    patterns = judge_rows(observations, rows, dimension)
    if not (patterns.shows_code.any() and patterns.varied.all() and observations.n >= SHORTEST):
        is_whole = _make_a_whole_code(observations, rows)
        if is_whole and (
            observations.n < SHORTEST or not columns.show_traffic or not patterns.shows_code.any()
        ):
            return np.ones(len(rows), np.bool_)
    if not patterns.shows_code.any():
        return np.zeros(len(rows), np.bool_)
    if not columns.show_traffic:
        return patterns.varied
    is_unpredictable = (rows & column_mask(columns.unpredictable)).any(axis=1)
    is_copy = weights(rows & column_mask(~columns.fixed)) <= 2
    return patterns.shows_code | (patterns.varied & is_unpredictable & ~is_copy)


def _make_a_whole_code(observations: Observations, rows: Words) -> bool:
    """Whether rows too light to tell alone cover the frame, on more words than a few messages."""
    n, columns = observations.n, observations.columns
    covered = covered_columns(rows, n) & ~columns.fixed
    if columns.show_traffic and (weights(rows & column_mask(~columns.fixed)) <= 2).any():
        return False  # copied bits, as the bytes of a counter have
    if not columns.show_traffic and n >= SHORTEST:
        is_wide = covered.sum() >= _COVERED * (~columns.fixed).sum()
    else:
        is_wide = (covered & (columns.unpredictable | (n < SHORTEST))).mean() >= _COVERED_IN_TRAFFIC
    if not is_wide:
        return False
    words = obeying(observations, rows)[:, covered]
    messages = len(messages_among(pack(words))) if len(words) else 0
    return fill_their_span(messages, int(covered.sum()) - len(rows))


def obeying(observations: Observations, rows: Words) -> Bits:
    """The hard bits of frames that obey all the rows, with their fixed columns set right."""
    bits = _hard_bits(observations, min(_MESSAGE_FRAMES, (1 << 23) // observations.n))
    return bits[~_failures(rows, bits).any(axis=0)]


def _hard_bits(observations: Observations, frames: int) -> Bits:
    columns, bits = observations.columns, (observations.channel[:frames] > 0).view(np.uint8)
    bits[:, columns.fixed] = columns.usual[columns.fixed]
    return bits


def _failures(rows: Words, bits: Bits) -> Flags:
    n = bits.shape[1]
    by_column = transpose(add_constants(pack(bits), n, 1), n + 1)
    return unpack(multiply(rows, by_column), len(bits)).view(np.bool_)


def _widened(words: Words) -> Words:
    """With the columns next to each one."""
    return words | moved_up(words) | moved_down(words)


def _repeat_chances(words: Words, bits: Bits, counted: Flags) -> Doubles:
    """For each word, the chance that two of its `counted` frames agree on all its columns."""
    count, n = bits.shape
    keys = np.zeros((n, count + count % 2), np.uint32)
    keys[:, :count] = bits.T * np.random.default_rng(0).integers(1, 1 << 32, (n, 1), np.uint32)
    hashes = multiply(words, keys.view(np.uint64)).view(np.uint32)[:, :count].astype(np.int64)
    hashes = np.sort(np.where(counted, hashes, -1 - np.arange(count)), axis=1)
    places = np.arange(1, count)
    run_starts = np.maximum.accumulate(np.where(hashes[:, 1:] != hashes[:, :-1], places, 0), axis=1)
    frames = counted.sum(axis=1)
    return (places - run_starts).sum(axis=1) / np.maximum(frames * (frames - 1) / 2, 1)
