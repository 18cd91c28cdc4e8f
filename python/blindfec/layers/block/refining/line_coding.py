"""Decide between levels and changes of level. A code shows in both, but whole and lightest in one."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.edges import bare_edges, field_columns
from blindfec.layers.block.lead import Attempt, Lead, code_of
from blindfec.layers.block.lengths.outline import Outline
from blindfec.layers.block.refining.offsets import settle
from blindfec.layers.block.scouting.outlines import as_differential
from blindfec.layers.block.trials import Trials

LIGHTER = 0.75
DENSE = 0.1  # checks that hold this share of the columns are no lighter in either reading
LEAST_WORK = 2.0
SAMPLED_CHECKS = 256
SHORTEST_WEIGHED = 64  # in shorter words any check may be lighter on changes by chance


def choose_line_coding(trials: Trials, attempt: Attempt) -> Attempt:
    lead, code = attempt.lead, attempt.found.code
    if not code or lead.recognised or lead.outline.exact or trials.hints.aligned or trials.budget.exhausted:
        return attempt
    if trials.hints.n and trials.options.method != "auto":
        return attempt
    rival = (
        _as_levels(lead, code) if lead.outline.base.differential else _as_changes(attempt, code, trials.hints)
    )
    if rival is None:
        return attempt
    other = trials.run(rival, budget=trials.budget.share(work=max(LEAST_WORK, 2 * trials.budget.spent)))
    if not other.found.code or other.better:
        return attempt
    other = settle(trials, other) if other.complete else other
    levels, changes = (other, attempt) if lead.outline.base.differential else (attempt, other)
    if _constraints(levels) != _constraints(changes):
        return max(levels, changes, key=_constraints)
    # A lone fixed column is less likely than a code of even parity, whose last level never changes.
    if changes.checks > levels.checks and _constraints(levels) == levels.checks + 1:
        return changes
    lighter = _weight(changes) < LIGHTER * _weight(levels)
    return changes if lighter and lead.n >= SHORTEST_WEIGHED else levels


def _constraints(attempt: Attempt) -> int:
    """What is a fixed column in one reading is a check in the other."""
    return attempt.checks + int(field_columns(attempt.found, "fixed").sum())


def _weight(attempt: Attempt) -> float:
    return float(attempt.found.code.row_weights.mean()) if attempt.found.code else np.inf


def _as_changes(attempt: Attempt, code: Code, hints: Hints) -> Lead | None:
    """A change is the sum of two levels, so every check on changes holds an even number of levels.

    One may be left out of it: the level between two words, if a marker or an even parity fixes that.
    """
    lead, fixed = attempt.lead, field_columns(attempt.found, "fixed")
    marked = bool(lead.outline.base.marker)
    if not (marked or fixed[0] or fixed[-1]) and (code.row_weights & 1).any():
        return None
    joint = [0 if fixed[0] and not marked else -1]
    rows = [np.setxor1d(row, joint) if len(row) & 1 else row for row in code.rows]
    sample = rows[:: 1 + len(rows) // SAMPLED_CHECKS]
    # Checks on changes show as pairs of near levels. A dense code's do not, but it is quickly tried.
    paired = any(len(_changes_of(row)) <= len(row) for row in sample if len(row) >= 4)
    dense, lone_fixed = (
        code.row_weights.mean() >= DENSE * code.n,
        fixed.sum() == 1 and (fixed[0] or fixed[-1]),
    )
    if not (paired and code.n >= SHORTEST_WEIGHED) and (marked or not (dense or lone_fixed)):
        return None
    outline = as_differential(lead.outline)
    if outline is None:
        return None
    n = lead.n if hints.n or lead.n != lead.outline.payload else outline.payload or lead.n
    known = code_of([row for row in map(_changes_of, rows) if len(row) and row[-1] < n], n)
    return Lead(outline, n, lead.start, known) if outline.fits(n, lead.start) else None


def _as_levels(lead: Lead, code: Code) -> Lead | None:
    """Plain words read as changes leave a column bare: the change from one word to the next."""
    if lead.outline.base.marker:
        return None
    left, right = bare_edges(code)
    before = int(right > 0 and not left)
    rows = [np.setxor1d(row - 1, row) + before for row in code.rows]
    known = code_of([row for row in rows if row[0] >= 0 and row[-1] < lead.n], lead.n)
    outline = Outline(lead.outline.stream, replace(lead.outline.base, differential=False))
    return Lead(outline, lead.n, (lead.start - before) % lead.n, known)


def _changes_of(levels: NDArray[np.int32]) -> Integers:
    """The changes that add up to an even number of levels."""
    runs = [np.arange(first + 1, last + 1) for first, last in levels.reshape(-1, 2)]
    return np.concatenate([np.empty(0, np.int64), *runs])
