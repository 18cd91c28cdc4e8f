"""The runs of roots to look for, in families from the few that designers favour to all that there are."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.codes.field import CCSDS_FIELD, STANDARD_FIELD
from blindfec.codes.polynomials import reciprocal
from blindfec.codes.spectra import Reading, Run, all_steps, readings, reference_field
from blindfec.layers.reed_solomon.search.kernels import (
    DEEPEST_WALL,
    LONGEST_RECURRENCE,
    FieldTables,
    RunTables,
)
from blindfec.layers.reed_solomon.search.windows import EndRange

# Each family's share of all codes, in bits. The first needs the catalogue, and lies within the next two.
FAMILY_BITS = {
    "standard": 0.5,
    "from one": 1.5,
    "centred": 1.5,
    "any first": 3.0,
    "any step": 5.0,
    "any": 5.0,
}
# The most errors that a trial allows for, and in bits how seldom a word needs that trial.
ERROR_BITS = {2: 0.5, DEEPEST_WALL: 2.0, 14: 4.0}
# A hit must be this unlikely in one place. The few that chance then gives are cheap to refute.
HIT_BITS = 24
CCSDS_STEP = 11
# Seconds for one value of a spectrum, one determinant, and one product of Berlekamp-Massey.
VALUE_WORK, DETERMINANT_WORK, PRODUCT_WORK = 1.2e-8, 2.4e-9, 3e-9


@dataclass(frozen=True)
class RunFamily:
    """A family of runs over GF(2 ** m), each long enough to show a word with so many `errors`."""

    m: int
    family: str
    errors: int

    @cached_property
    def listed(self) -> Integers:
        """The reading, step and first root of each run, one a row."""
        order, steps = (1 << self.m) - 1, all_steps((1 << self.m) - 1)
        alphas = np.array([reading.alpha for reading in readings(self.m)])[:, None]
        centred = (order + 1 - self.width) // 2  # the roots of a generator that reads the same backwards
        if self.family == "standard":
            fields = np.array(
                [reference_field(8).minimal_polynomial(alpha) for alpha in alphas[:, 0].tolist()]
            )
            ccsds, usual = (
                np.isin(fields, (field, reciprocal(field))) for field in (CCSDS_FIELD, STANDARD_FIELD)
            )
            plain = _listed(alphas * [1, -1] % order, 1)
            return np.vstack(
                [_listed(alphas * CCSDS_STEP % order, centred)[ccsds], plain[usual[plain[:, 0]]]]
            )
        multiples, first = {
            "from one": ([1, -1], 1),
            "centred": (steps, centred),
            "any first": ([1], 0),
            "any step": (np.append(steps, -steps), 1),
            "any": (steps, 0),
        }[self.family]
        return _listed(alphas * np.array(multiples) % order, first)

    @property
    def least_spare(self) -> int:
        return -(-HIT_BITS // self.m)

    @property
    def width(self) -> int:
        needed = 2 * self.errors + self.least_spare
        return needed + ((1 << self.m) - 2 if self.family in ("any first", "any") else needed % 2)

    @cached_property
    def choices(self) -> int:
        """The codes that one trial tries."""
        return len(self.listed) * ((1 << self.m) - 1 if self.family in ("any first", "any") else 1)

    @cached_property
    def work(self) -> float:
        """The seconds that it takes to screen one window at one length."""
        values = len(self.listed) * self.width
        by_wall = self.errors <= DEEPEST_WALL or self.choices > len(self.listed)
        each = (self.errors + 1) * DETERMINANT_WORK if by_wall else self.width * PRODUCT_WORK
        return values * each + min(values, len(readings(self.m)) << self.m) * VALUE_WORK

    @cached_property
    def tables(self) -> RunTables:
        reading, step, first = self.listed.T[..., None]
        keys = (reading << 8 | step * (first + np.arange(self.width)) % ((1 << self.m) - 1)).ravel()
        needed = np.bincount(keys) > 0
        distinct, sequence = np.flatnonzero(needed), (np.cumsum(needed) - 1).astype(np.uint16)[keys]
        pairs = (distinct >> 8).astype(np.uint8), distinct.astype(np.uint8)
        return RunTables(*pairs, sequence, self.width, self.errors, self.least_spare)

    def run_at(self, place: int, count: int) -> tuple[Reading, Run]:
        """The `count` roots from this place in the tables' sequence."""
        count = min(count, LONGEST_RECURRENCE, (1 << self.m) - 3)
        reading, step, first = self.listed[place // self.width].tolist()
        return readings(self.m)[reading], Run(step, (first + place % self.width) % ((1 << self.m) - 1), count)


@cache
def families(
    m: int, catalog: bool, end_ranges: tuple[EndRange, ...]
) -> tuple[list[RunFamily], Doubles, Doubles]:
    """The families over GF(2 ** m), the work of each, and for each range of ends their priors in bits."""
    listed = [
        RunFamily(m, family, errors)
        for family in FAMILY_BITS
        for errors in ERROR_BITS
        if (family != "standard" or (catalog and m == 8)) and 4 * errors < 1 << m
    ]

    def bits(runs: RunFamily, end_range: EndRange) -> float:
        # An end that is missed by some symbols costs as many errors, and leaves a trial of fewer errors.
        left = [errors for errors in ERROR_BITS if errors <= runs.errors - end_range.stride // 2]
        return FAMILY_BITS[runs.family] + (ERROR_BITS[max(left)] if left else math.inf)

    priors = np.array([[bits(runs, end_range) for runs in listed] for end_range in end_ranges])
    return listed, np.array([runs.work for runs in listed]), priors


@cache
def field_tables(m: int) -> FieldTables:
    field = reference_field(m)
    order, zero = field.order, 2 * field.order
    log_of = np.append(zero, field.logs[1:]).astype(np.uint16)
    power_of = np.pad(field.powers, (0, zero + 1)).astype(np.uint16)
    differences = np.arange(-zero, zero + 1)
    # A zero divisor gives an arbitrary element, which spoils only the determinants below it.
    quotient = np.where(differences > order, zero, differences % order).astype(np.uint16)
    rows = field.powers[np.outer(-np.arange(order), np.arange(order + 1)) % order].astype(np.uint8)
    weights = np.array([reading.weights for reading in readings(m)])
    weighted = field.scale(np.arange(order + 1), weights[..., None]).astype(np.uint8)
    return FieldTables(
        field.powers, field.logs, zero, log_of, power_of, quotient, rows.view(np.uint64), weighted
    )


def _listed(steps: Integers, first: int) -> Integers:
    """Rows of reading, step and first root, from a row of steps for each reading."""
    reading = np.repeat(np.arange(len(steps)), steps.shape[1])
    return np.stack([reading, steps.ravel(), np.full(steps.size, first)], axis=1)
