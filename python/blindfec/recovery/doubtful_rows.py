"""Leave out of an unfinished H the rows that a rare message may break. They may still guide a search."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from blindfec.arrays import Flags
from blindfec.codes.entries import with_rows
from blindfec.codes.identity import Identity
from blindfec.recovery.proof.doubts import rows_in_doubt
from blindfec.recovery.result import CodeResult, EngineResult, Evidence
from blindfec.recovery.search import Search
from blindfec.recovery.separation import Separation
from blindfec.recovery.words import covered_columns, from_code, to_code

_TRIED_ROWS = 32
# A noisy capture is too small for any row if it has under so many frames, and distinct ones a dimension.
_MANY_FRAMES, _FRAMES_A_DIMENSION = 1000, 3


def without_doubts(found: CodeResult) -> CodeResult:
    """The result as it may be stated: rows that a rare message may break are no part of H."""
    if not isinstance(found, EngineResult) or not found.find_doubtful_rows:
        return found
    code, doubtful, proof = found.code, found.find_doubtful_rows(), found.evidence
    found = replace(found, find_doubtful_rows=None)
    if not code or not proof or not doubtful.any():
        return found
    others = [found.payload_relations] if found.payload_relations else []
    relations = np.concatenate([from_code(part) for part in (*others, with_rows(code, doubtful))])
    why = "these frames cannot tell them from relations of the payload, or from their sums with one"
    found = replace(found, payload_relations=to_code(relations, code.n))
    if doubtful.all():
        reason = f"{len(doubtful)} sums hold on most frames, but none is stated as a check: {why}."
        return replace(found, status="none", reason=reason, code=None, evidence=None, identity=Identity())
    kept = ~doubtful
    return replace(
        found,
        reason=f"{kept.sum()} checks are verified. {doubtful.sum()} more sums are left out of H: {why}.",
        code=with_rows(code, kept),
        evidence=Evidence(
            proof.bits[kept], proof.failure_rates[kept], proof.predicted_rates[kept], proof.false_check_bound
        ),
    )


def defer_doubts(search: Search, found: Separation) -> Callable[[], Flags] | None:
    """A function that tells which rows a word that was sent may break, or None if none can be in doubt.

    Most partial results are never stated, so the test waits. It does not change as the search goes on.
    """
    observations, rivals, checks = search.observations, search.verifier.rivals, found.checks
    if (found.by_structure and not found.symmetry) or not _is_traffic(search, found):
        return None
    unlocated = np.zeros(search.n, np.bool_)
    if not search.completion.proven:
        # Few frames obey many sums with one or two exceptions, and a search picks those that noise hides.
        is_short = len(search.frames) < _MANY_FRAMES and not observations.error_free
        is_few = is_short and len(observations) < _FRAMES_A_DIMENSION * (search.n - search.rank)
        if (is_few or len(found.relations) > len(checks)) and not found.symmetry:
            return lambda: np.ones(len(checks), np.bool_)
        # While checks are missing, a rare message may differ from a usual one in one predictable column.
        near = covered_columns(rivals.relations if rivals else checks[:0], search.n)
        unlocated = ~observations.columns.unpredictable | near
    return partial(
        rows_in_doubt, observations, checks, found.relations, unlocated, observations.columns.fixed
    )


def _is_traffic(search: Search, found: Separation) -> bool:
    """A code can hide the fields of a payload. Then sums of accepted words still fail too often."""
    columns = search.observations.columns
    if columns.show_traffic or found.is_mostly_fixed(columns.fixed):
        return True
    some = found.checks[:: 1 + len(found.checks) // _TRIED_ROWS]
    return int(search.verifier.contradicts(some).sum()) > 1 + len(some) // 8
