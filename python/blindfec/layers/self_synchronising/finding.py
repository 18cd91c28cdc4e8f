"""Propose the taps of a self-synchronising scrambler: those that bring out flags, fill or a marker.

A filter keeps whatever repeats in a stream, so taps are never proven here. The layers behind pay for them.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from blindfec.arrays import Bits, Floats, Words
from blindfec.channel.symbols import cut, spread
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.shift_registers import shortest_register
from blindfec.layers.base.signal import Stream
from blindfec.layers.line_code import Differential
from blindfec.layers.self_synchronising.layer import LONGEST_DELAY, NAMED, SelfSynchronisingScrambler
from blindfec.layers.self_synchronising.repeats import WINDOW, repeat_counts

COMMONEST: tuple[int, ...] = (12, 17)  # G3RUH
COMMONEST_BITS = 1.0
FOUND_BITS = 2.0  # the taps of an additive scrambler make a stream repeat itself too
LONGEST_TRINOMIAL = 32
TRINOMIALS, TRINOMIALS_AT_ONCE = list[tuple[int, ...]](combinations(range(1, LONGEST_TRINOMIAL + 1), 2)), 64
BLOCK, MOST_BLOCKS = 256, 256  # the cleanest symbols that are looked at
MOST_BLOCKS_IN_A_ROW = 2048
# A scrambler changes level at half its symbols. A stream with no such block has several samples a symbol.
FEWEST_CHANGES = 0.4
# The repeats must exceed those of the stream itself, and those of most taps, by this many deviations.
SIGNIFICANT = 12.0
IDLE_WINDOW, IDLE_MARGIN = 160, 24  # bits for Berlekamp-Massey, and those beyond twice the register
WORK_A_WINDOW, WORK_AN_IDLE_WINDOW = 1.5e-9, 4e-5


def find_scrambler(signal: Stream, context: Context) -> Iterator[Proposal | None]:
    # Differential coding commutes with the scrambler, so it is tried behind it and never before.
    differential = any(isinstance(layer, Differential) for layer in context.outer)
    if differential or context.after("scrambler") or len(signal) < 2 * BLOCK:
        return
    changes = np.diff(cut(signal.values, BLOCK) > 0, axis=1).mean(axis=1)
    if changes.max() < FEWEST_CHANGES:
        return
    yield Proposal((SelfSynchronisingScrambler(COMMONEST),), COMMONEST_BITS)
    context.budget.report("looking for a scrambler")
    blocks = _cleanest_blocks(signal.values)
    history, offered = _history(blocks), {COMMONEST}
    for candidates in (list(NAMED), TRINOMIALS):
        context.budget.spend(WORK_A_WINDOW * len(candidates) * (len(history) + (1 << WINDOW) / 16))
        if (delays := _best_trinomial(history, candidates)) and delays not in offered:
            offered.add(delays)
            yield Proposal((SelfSynchronisingScrambler(delays),), FOUND_BITS)
        yield None
    context.budget.spend(WORK_AN_IDLE_WINDOW * len(blocks))
    if (taps := _from_idle_fill(blocks)) and taps not in offered:
        yield Proposal((SelfSynchronisingScrambler(taps),), FOUND_BITS)
    if len(offered) == 1 and len(signal) > 2 * BLOCK * MOST_BLOCKS:
        yield from _in_long_frames(signal.values[: BLOCK * MOST_BLOCKS_IN_A_ROW], context)


def _in_long_frames(values: Floats, context: Context) -> Iterator[Proposal | None]:
    """A marker's repeats grow as the square of the frames that are looked at, and their scatter does not."""
    history, counts = _history((values > 0).view(np.uint8)), []
    for first in range(0, len(TRINOMIALS), TRINOMIALS_AT_ONCE):
        some = TRINOMIALS[first : first + TRINOMIALS_AT_ONCE]
        counts += repeat_counts(history, np.array(some, np.uint64)).tolist()
        context.budget.spend(WORK_A_WINDOW * len(some) * len(history))
        yield None
    if (delays := _outstanding(history, TRINOMIALS, counts)) and delays != COMMONEST:
        yield Proposal((SelfSynchronisingScrambler(delays),), FOUND_BITS)


def _cleanest_blocks(values: Floats) -> Bits:
    blocks = cut(values, BLOCK)
    noise = spread(blocks[:, : BLOCK // 2])
    # Rounded, so that equally clean blocks are taken in a row and markers in them can repeat.
    best = np.argsort(np.round(10 * noise), kind="stable")[:MOST_BLOCKS]
    return (blocks[np.sort(best)] > 0).view(np.uint8)


def _history(blocks: Bits) -> Words:
    bits, span = blocks.ravel().astype(np.uint64), LONGEST_TRINOMIAL + WINDOW
    history = np.zeros(len(bits) - span, np.uint64)
    for delay in range(span):
        history |= bits[span - delay : len(bits) - delay] << np.uint64(delay)
    return history


def _best_trinomial(history: Words, candidates: Sequence[tuple[int, ...]]) -> tuple[int, ...] | None:
    return _outstanding(history, candidates, repeat_counts(history, np.array(candidates, np.uint64)).tolist())


def _outstanding(
    history: Words, candidates: Sequence[tuple[int, ...]], pairs: list[float]
) -> tuple[int, ...] | None:
    plain = repeat_counts(history, np.zeros((1, 2), np.uint64))[0]
    usual, best = max(plain, float(np.median(pairs))), int(np.argmax(pairs))
    # Overlapping windows repeat together, which widens the scatter beyond a Poisson count's.
    return candidates[best] if pairs[best] > usual + SIGNIFICANT * math.sqrt(3 * usual + 30) else None


def _from_idle_fill(blocks: Bits) -> tuple[int, ...] | None:
    """Scrambled fill is a shift register's sequence, whose rule is the scrambler's times the fill's own."""
    rules = Counter[int]()
    for block in blocks:
        length, rule = shortest_register(block[:IDLE_WINDOW])
        if 2 * length + IDLE_MARGIN <= IDLE_WINDOW:
            rules[_without_byte_period(rule)] += 1
    rule = max(rules.keys() - {1}, key=rules.__getitem__, default=1)
    delays = tuple(delay for delay in range(1, rule.bit_length()) if rule >> delay & 1)
    return delays if len(delays) > 1 and delays[-1] <= LONGEST_DELAY else None


def _without_byte_period(rule: int) -> int:
    """Fill that repeats every byte obeys a power of x + 1, which divides any rule of even weight."""
    while rule.bit_count() % 2 == 0:
        quotient = 0
        while rule:
            quotient, rule = quotient ^ rule >> 1, rule >> 1
        rule = quotient
    return rule
