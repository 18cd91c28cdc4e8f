"""Quick looks at the spectra of words, which suggest a run of roots to try."""

from collections.abc import Iterator

import numpy as np

from blindfec.arrays import Bits, Integers
from blindfec.budget import Budget
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.field import Elements, Values
from blindfec.codes.spectra import (
    Run,
    all_steps,
    bch_facts,
    longest_run,
    plane_spectra,
    primitive_exponents,
    readings,
    reference_field,
    spectra,
)
from blindfec.decoding.berlekamp import shortest_recurrence
from blindfec.jit import kernel

SUGGESTIONS = 2
# Enough for the rarer symbol sizes, and for a look that needs only one good word.
FEW_WORDS = 64
LONGEST_LOOK = 32
# What a run must leave to spare, in bits, before it is worth decoding with.
SPARE_BITS, BINARY_SPARE_BITS = 32, 20


def by_agreement(words: Bits, m: int, budget: Budget) -> Iterator[Algebraic]:
    """Clean words all have the same value at a root, whatever fixed pattern was added to them."""
    values = spectra(words if m == 8 else words[:FEW_WORDS], m)
    budget.spend(values.size * 1e-8)
    counts, commonest = _commonest(values)
    # Any reading has the root 1, the sum of the symbols, if one does.
    counts[:, 0] = 0
    for reading in np.argsort(-counts.sum(axis=1) - 8 * counts.max(axis=1), kind="stable")[:SUGGESTIONS]:
        for root in np.argsort(-counts[reading], kind="stable")[:SUGGESTIONS]:
            members = values[reading, values[reading, :, root] == commonest[reading, root]]
            agreeing = _commonest(members[None])[0][0]
            run = longest_run(agreeing >= max(3, 0.6 * len(members)))
            if run.count > 1:
                yield readings(m)[reading].facts(run, words.shape[1] // m)


def by_recurrence(words: Bits, m: int, budget: Budget, every_step: bool = False) -> Iterator[Algebraic]:
    """Along a run of roots, the values of a word with e errors obey a recurrence of e terms."""
    field, values = reference_field(m), spectra(_with_patterns(words[: 3 if every_step else 8]), m)
    starts, look = np.arange(0, field.order, 4), min(LONGEST_LOOK, words.shape[1] // m - 2)
    for reading, spectrum in zip(readings(m), values, strict=True):
        steps = all_steps(field.order) if every_step else np.array([reading.alpha])
        if budget.exhausted:
            return
        budget.spend(2e-9 * look**2 * len(spectrum) * len(steps) * len(starts))
        spare, *run = _shortest(spectrum, steps, starts, look, field.powers, field.logs)
        if spare * m >= SPARE_BITS:
            yield reading.facts(Run(*run), words.shape[1] // m)


def binary_by_recurrence(words: Bits, symbol_bits: int, budget: Budget) -> Iterator[Algebraic]:
    """The same for BCH codes whose roots start at alpha, in each field of the smallest size that serves."""
    m = (words.shape[1] // symbol_bits).bit_length()
    field, values = reference_field(m), plane_spectra(_with_patterns(words[:FEW_WORDS]), m)
    # A longer run would leave no message, and any word has a recurrence as long as its weight.
    steps, look = primitive_exponents(m), min(2 * LONGEST_LOOK, 2 * words.shape[1] // m)
    budget.spend(3e-6 * len(values) * len(steps))
    found = [
        _shortest(values, steps[i : i + 1], np.ones(1, np.int64), look, field.powers, field.logs)
        for i in range(len(steps))
    ]
    # Half of a binary word's values are squares of the others, and spare nothing.
    for spare, *run in sorted(found, reverse=True)[:SUGGESTIONS]:
        if spare * m // 2 >= BINARY_SPARE_BITS:
            yield bch_facts(Run(*run), m, words.shape[1])


def _with_patterns(words: Bits) -> Bits:
    """The words as they are, inverted, and less one another, which cancels a scrambler."""
    return np.vstack([words[:-1], words[:-1] ^ 1, words[:-1] ^ words[1:]])


@kernel
def _commonest(values: Values) -> tuple[Integers, Integers]:
    """For each reading and exponent: how many words share the commonest value, and that value."""
    readings, words, order = values.shape
    counts, commonest = np.zeros((readings, order), np.int64), np.zeros((readings, order), np.int64)
    tally = np.zeros(order + 1, np.int64)
    for r in range(readings):
        for e in range(order):
            most = 0
            for w in range(words):
                tally[values[r, w, e]] += 1
                if tally[values[r, w, e]] > most:
                    most, commonest[r, e] = tally[values[r, w, e]], values[r, w, e]
            counts[r, e] = most
            for w in range(words):
                tally[values[r, w, e]] = 0
    return counts, commonest


@kernel
def _shortest(
    values: Values,
    steps: Integers,
    starts: Integers,
    count: int,
    powers: Elements,
    logs: Elements,
) -> tuple[int, int, int, int]:
    """The most values that a recurrence leaves to spare on any word, and the step, start and length there."""
    order = len(logs) - 1
    sequence, scratch = np.empty(order + count, np.uint16), np.zeros((3, count + 2), np.int32)
    best = (0, 1, 0, 0)
    for w in range(len(values)):
        for step in steps:
            for i in range(len(sequence)):
                sequence[i] = values[w, step * i % order]
            for start in starts:
                _, spare, length = shortest_recurrence(sequence[start:], count, powers, logs, scratch)
                if spare > best[0]:
                    best = (spare, step, start, length)
    return best
