"""From a search's table to the rows of H, with the payload's own relations set apart."""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Flags, Words
from blindfec.codes.counting import divisors
from blindfec.codes.light_words import lightest_basis
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import pack, supports, weights
from blindfec.recovery.proof.payload import belong_to_code, judge_rows, obeying
from blindfec.recovery.proof.rivals import DECISIVE_BITS, Rivals
from blindfec.recovery.proof.structure import LONGEST_STRUCTURED, polynomial_checks, symmetric_checks
from blindfec.recovery.search import Search
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.words import covered_columns, units

_SMALLEST_CIRCULANT = 8
_HEAVY = 3  # times the weight of a light check


@dataclass(frozen=True)
class Separation:
    """The table's rows, split into the code's and the payload's.

    `checks` are the rows of H, and `relations` the payload's.

    `by_structure` says that a polynomial or the `symmetry` told them apart, and not their patterns alone.
    """

    checks: Words
    relations: Words
    symmetry: Symmetry | None = None
    by_structure: bool = False

    def unchecked(self, columns: Flags) -> Flags:
        """Those of `columns` that lie in no check."""
        return columns & ~covered_columns(self.checks, len(columns))

    def is_mostly_fixed(self, fixed: Flags) -> bool:
        """Whether more columns are `fixed` and in no check than the frames have dimensions left."""
        return 2 * int(self.unchecked(fixed).sum()) > len(fixed) - len(self.checks) - len(self.relations)


def separate(search: Search) -> Separation:
    """Split the rows by a CRC's polynomial or by circulants if possible, and else by their patterns."""
    search.audit()
    table, observations = search.table, search.observations
    columns, rows = observations.columns, table.rows
    if not table.rank:
        return Separation(rows, rows)
    is_check = belong_to_code(observations, rows, table.dimension)
    restored = search.symmetry.restore_fixed(table) if search.symmetry else None
    is_plain = columns.unpredictable.all() or (is_check.all() and restored is not None)
    if not is_plain and search.n <= LONGEST_STRUCTURED and search.options.method == "auto":
        polynomial = polynomial_checks(table, pack(obeying(observations, rows)))
        if polynomial is not None and search.verifier.fit(polynomial).all():
            return _beside(search, polynomial, None)
        is_mixed = columns.show_traffic and (columns.fixed.any() or not is_check.all())
        for guess in _circulants(search) if is_check.any() and is_mixed else ():
            symmetric = _sound(search, symmetric_checks(table, guess))
            if symmetric is not None and _stand_for(symmetric & table.varying, rows[is_check]):
                return _beside(search, symmetric, guess)
    symmetry = None if restored is None else search.symmetry
    stated = is_check & ~_premature(search, is_check)
    checks = _mended(search, (rows if restored is None else restored)[stated], rows[~is_check])
    return Separation(_in_order(checks, symmetry), rows[~is_check], symmetry)


def _premature(search: Search, is_check: Flags) -> Flags:
    """Heavy rows beside light ones, where the payload has relations and the search has not ended.

    They came from the frames that decode so far, and the others are too noisy to show that they break one.
    """
    sizes = search.table.row_weights
    if search.completion.proven or search.observations.error_free or is_check.all() or not is_check.any():
        return np.zeros(len(sizes), np.bool_)
    return sizes > _HEAVY * np.quantile(sizes[is_check], 0.2)


def _circulants(search: Search) -> list[Symmetry]:
    """Checks that lack their fixed columns hide the symmetry, so every size is tried, the largest first."""
    n, rank = search.n, search.rank
    return [Symmetry(n, size, n) for size in reversed(divisors(n)) if _SMALLEST_CIRCULANT <= size <= rank]


def _stand_for(symmetric: Words, checks: Words) -> bool:
    """Whether the `symmetric` rows can replace `checks`.

    Where the table lacks some images, its symmetric part is small, or made of heavy sums.
    """
    return 2 * len(symmetric) > len(checks) and weights(symmetric).mean() < 2 * weights(checks).mean()


def _sound(search: Search, checks: Words | None) -> Words | None:
    """The checks that a structure gave, unless the frames as received break one."""
    return None if checks is None or search.verifier.contradicts(checks).any() else checks


def _beside(search: Search, checks: Words, symmetry: Symmetry | None) -> Separation:
    """With those of the table's rows that are neither these checks nor the payload's: an outer code."""
    table, observations = search.table, search.observations
    shows_code = judge_rows(observations, table.rows, table.dimension).shows_code
    if symmetry:  # an outer code's checks are heavy, so light rows are sums of a check and a relation
        shows_code &= table.row_weights > 2 * weights(checks).max()
    # A check plus a relation looks like a check, so the relations must be taken out first.
    rows = np.concatenate([table.rows[~shows_code], table.rows[shows_code]])
    span = Basis(search.n + 1)
    span.add(checks & table.varying)
    is_new = span.add(rows & table.varying)
    is_outer = is_new & (np.arange(len(rows)) >= np.sum(~shows_code))
    relations = rows[is_new & ~is_outer]
    is_outer &= search.completion.proven
    outer, span = _mended(search, rows[is_outer], relations), Basis(search.n + 1)
    span.add(np.concatenate([checks, relations]) & table.varying)
    checks = np.concatenate([checks, outer[span.add(outer & table.varying)]])
    return Separation(_in_order(checks, symmetry), relations, symmetry, by_structure=True)


def _mended(search: Search, checks: Words, relations: Words) -> Words:
    """The checks, each replaced by a rival that fits better, less those that the frames break.

    A lightest basis may hold a check plus a relation that a few frames break, or lack a rare column.
    """
    verifier, columns = search.verifier, search.observations.columns
    if not verifier.rivals or not len(checks):
        return checks
    near = [verifier.rivals.relations, relations, units(np.flatnonzero(columns.fixed), search.n)]
    checks = Rivals(verifier.all_frames, np.concatenate(near)).mend(checks, DECISIVE_BITS)[0]
    checks = checks[~verifier.contradicts(checks)]
    return checks[lightest_basis(checks, search.table.varying)]


def _in_order(rows: Words, symmetry: Symmetry | None) -> Words:
    starts, places = supports(rows)
    rows = rows[np.argsort(places[starts[:-1]], kind="stable")]
    return symmetry.in_order(rows) if symmetry else rows
