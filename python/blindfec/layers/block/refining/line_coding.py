"""Decide between levels and changes of level. A code shows in both, but whole and lightest in one."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.candidate import Attempt, Candidate, code_of
from blindfec.layers.block.candidates.syncs import as_differential
from blindfec.layers.block.edges import bare_edges, field_columns
from blindfec.layers.block.refining.offsets import settle
from blindfec.layers.block.runner import EngineRunner, Steps

LIGHTER = 0.75  # the ratio of mean row weights at which changes of level win a tie
DENSE = 0.1  # checks that hold this share of the columns are no lighter in either reading
LEAST_WORK = 2.0  # for the rival reading
SAMPLED_CHECKS, PAIRED_SHARE = 256, 1 / 16  # a few of any light code's checks are pairs by chance
SHORTEST_WEIGHED = 64  # in shorter words any check may be lighter on changes by chance


def choose_line_coding(runner: EngineRunner, attempt: Attempt) -> Steps[Attempt]:
    candidate, code = attempt.candidate, attempt.found.code
    if (
        not code
        or candidate.recognised
        or candidate.sync.exact
        or runner.hints.aligned
        or runner.budget.exhausted
    ):
        return attempt
    if runner.hints.n and runner.options.method != "auto":
        return attempt
    rival = (
        _as_levels(candidate, code)
        if candidate.sync.base.differential
        else _as_changes(attempt, code, runner.hints)
    )
    if rival is None:
        return attempt
    other = yield from runner.run(
        rival, budget=runner.budget.share(work=max(LEAST_WORK, 2 * runner.budget.spent))
    )
    if not other.found.code or other.better:
        return attempt
    if attempt.complete and not other.complete and other.checks <= attempt.checks:
        return attempt
    other = (yield from settle(runner, other)) if other.complete else other
    levels, changes = (other, attempt) if candidate.sync.base.differential else (attempt, other)
    if _constraints(levels) != _constraints(changes):
        return max(levels, changes, key=_constraints)
    # A lone fixed column is less likely than a code of even parity, whose last level never changes.
    if changes.checks > levels.checks and _constraints(levels) == levels.checks + 1:
        return changes
    lighter = _weight(changes) < LIGHTER * _weight(levels)
    return changes if lighter and candidate.n >= SHORTEST_WEIGHED else levels


def _constraints(attempt: Attempt) -> int:
    """What is a fixed column or a relation of the payload in one reading is a check in the other."""
    relations = attempt.found.payload_relations
    fixed = int(field_columns(attempt.found, "fixed").sum())
    return attempt.checks + fixed + (relations.check_count if relations else 0)


def _weight(attempt: Attempt) -> float:
    return float(attempt.found.code.row_weights.mean()) if attempt.found.code else np.inf


def _as_changes(attempt: Attempt, code: Code, hints: Hints) -> Candidate | None:
    """A change is the sum of two levels, so every check on changes holds an even number of levels.

    One may be left out of it: the level between two words, if a marker or an even parity fixes that.
    """
    candidate, fixed = attempt.candidate, field_columns(attempt.found, "fixed")
    marked = bool(candidate.sync.base.marker)
    if not (marked or fixed[0] or fixed[-1]) and (code.row_weights & 1).any():
        return None
    joint = [0 if fixed[0] and not marked else -1]
    rows = [np.setxor1d(row, joint) if len(row) & 1 else row for row in code.rows]
    sample = rows[:: 1 + len(rows) // SAMPLED_CHECKS]
    # Checks on changes show as pairs of near levels. A dense code's do not, but it is quickly tried.
    paired = sum(len(_changes_of(row)) <= len(row) for row in sample if len(row) >= 4) > PAIRED_SHARE * len(
        sample
    )
    dense, lone_fixed = (
        code.row_weights.mean() >= DENSE * code.n,
        fixed.sum() == 1 and (fixed[0] or fixed[-1]),
    )
    if not (paired and code.n >= SHORTEST_WEIGHED) and (marked or not (dense or lone_fixed)):
        return None
    sync = as_differential(candidate.sync)
    if sync is None:
        return None
    n = candidate.n if hints.n or candidate.n != candidate.sync.payload else sync.payload or candidate.n
    known = code_of([row for row in map(_changes_of, rows) if len(row) and row[-1] < n], n)
    return Candidate(sync, n, candidate.start, known) if sync.fits(n, candidate.start) else None


def _as_levels(candidate: Candidate, code: Code) -> Candidate | None:
    """Plain words read as changes leave a column bare: the change from one word to the next."""
    if candidate.sync.base.marker:
        return None
    left, right = bare_edges(code)
    before = int(right > 0 and not left)
    rows = [np.setxor1d(row - 1, row) + before for row in code.rows]
    known = code_of([row for row in rows if row[0] >= 0 and row[-1] < candidate.n], candidate.n)
    sync = replace(candidate.sync, base=replace(candidate.sync.base, differential=False))
    return Candidate(sync, candidate.n, (candidate.start - before) % candidate.n, known)


def _changes_of(levels: NDArray[np.int32]) -> Integers:
    """The changes that add up to an even number of levels."""
    runs = [np.arange(first + 1, last + 1) for first, last in levels.reshape(-1, 2)]
    return np.concatenate([np.empty(0, np.int64), *runs])
