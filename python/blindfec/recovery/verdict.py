"""From the state of a search to a CodeResult: the checks, their evidence and the verdict."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Flags, Words
from blindfec.codes.code import Code
from blindfec.codes.entries import with_rows
from blindfec.gf2.bits import unpack
from blindfec.recovery.advice import MORE_VARIED, advise, why_none, why_partial
from blindfec.recovery.planning.planner import Outlook
from blindfec.recovery.proof.doubts import rows_in_doubt
from blindfec.recovery.proof.evidence import SAFETY_BITS, Witness
from blindfec.recovery.result import CodeResult, Evidence, Identity, Measurements
from blindfec.recovery.search import Search
from blindfec.recovery.separation import Separation, separate
from blindfec.recovery.words import from_code, to_code

_RATE_FRAMES, _TRIED_ROWS = 2048, 32
_FRAMES_A_DIMENSION, _MANY_FRAMES = 3, 1000
OUTER_CODE_NOTE = "The structure of the code supplied the proof, so an outer code or CRC is not ruled out."


def conclude(search: Search, outlook: Outlook | None = None) -> CodeResult:
    found, completion, n = separate(search), search.completion, search.n
    rows, relations, symmetry = found.checks, found.relations, found.symmetry
    result = CodeResult(
        "none",
        "",
        fields=search.observations.columns.fields(),
        notes=_notes(search, found),
        measurements=measure(search),
        payload_relations=to_code(relations, n) if len(relations) else None,
    )
    if not len(rows):
        if completion.proven and len(relations):
            reason = "The frames obey no relation but those that their payload explains."
            return replace(result, reason=reason, advice=(MORE_VARIED, "Try another length or offset."))
        if completion.proven:
            reason = f"The frames obey no parity check: at length {n} and this alignment there is no code."
            return replace(result, reason=reason, advice=("Try another length or offset.",))
        return replace(result, reason=why_none(search), advice=advise(search, outlook))
    result = replace(
        result,
        status="partial",
        code=to_code(rows, n),
        identity=Identity(circulant_size=symmetry.size if symmetry and symmetry.split else None),
        evidence=weigh(search, rows),
    )
    if lack := _hidden_by_payload(search, found) if completion.proven else why_partial(search):
        return replace(
            result,
            reason=f"{len(rows)} checks are verified, but {lack}.",
            advice=(MORE_VARIED,) if completion.proven else advise(search, outlook),
            doubtful_rows=_doubtful(search, found),
        )
    if completion.by_dimension:
        proof = "as many as the given k calls for"
    elif len(relations):
        proof = "and the decoded frames obey no other but for relations of their payload"
    else:
        proof = (
            f"and the decoded frames{' with their images' * completion.by_symmetry} leave room for no other"
        )
    is_open = completion.by_symmetry or bool(len(relations))
    return replace(
        result,
        status="complete",
        reason=f"All {len(rows)} checks are verified, {proof}.",
        notes=result.notes + (OUTER_CODE_NOTE,) * is_open,
        may_have_outer_code=is_open,
    )


def without_doubts(found: CodeResult) -> CodeResult:
    """The result as it may be stated: rows that a rare message may break are no part of H."""
    code, doubtful, proof = found.code, found.doubtful_rows, found.evidence
    if not code or not proof or doubtful is None or not doubtful.any():
        return found
    others = [found.payload_relations] if found.payload_relations else []
    relations = np.concatenate([from_code(part) for part in (*others, with_rows(code, doubtful))])
    why = "these frames cannot tell them from relations of the payload, or from their sums with one"
    found = replace(found, payload_relations=to_code(relations, code.n), doubtful_rows=None)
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


def checks_found(search: Search) -> Code | None:
    rows = separate(search).checks
    return to_code(rows, search.n) if len(rows) else None


def weigh(search: Search, rows: Words) -> Evidence:
    failures, predicted = Witness(search.observations.best(_RATE_FRAMES)).failure_rates(rows)
    return Evidence(search.verifier.witness.curves(rows).max(axis=1), failures, predicted, 2.0**-SAFETY_BITS)


def measure(search: Search) -> Measurements:
    observations = search.observations
    ber = observations.ber if observations.measured or not observations.noise.hard else None
    return replace(
        observations.summary, ber=ber, history=tuple(search.history), seconds=search.budget.elapsed
    )


def _hidden_by_payload(search: Search, found: Separation) -> str | None:
    """Why H may be short of a check, although the frames obey no relation that the table lacks."""
    if len(found.relations) and not found.by_structure:
        return f"more may be among the {len(found.relations)} relations that were taken for payload"
    exact = search.observations.exact
    if exact and exact.lone and not found.by_structure:
        return f"{exact.lone} frames are unlike all others, and would hide as many checks if they are errors"
    if len(found.checks) + len(found.relations) < search.rank:
        return "others that held on most frames were broken by the rest"
    # A fixed column is a parity bit if the message bits that it sums are fixed too.
    if _mostly_fixed(search, found) and not search.completion.by_dimension:
        return (
            f"{_bare_fixed(search, found).sum()} columns never changed, and some of them may be parity bits"
        )
    return None


def _doubtful(search: Search, found: Separation) -> Flags | None:
    """Which rows of an unfinished H may be broken by a word that was sent."""
    observations, rivals, checks = search.observations, search.verifier.rivals, found.checks
    if (found.by_structure and not found.symmetry) or not _is_traffic(search, found):
        return None
    unlocated = np.zeros(search.n, np.bool_)
    if not search.completion.proven:
        # Few frames obey many sums with one or two exceptions, and a search picks those that noise hides.
        is_short = len(search.frames) < _MANY_FRAMES and not observations.error_free
        is_few = is_short and len(observations) < _FRAMES_A_DIMENSION * (search.n - search.rank)
        if (is_few or len(found.relations) > len(checks)) and not found.symmetry:
            return np.ones(len(checks), np.bool_)
        # While checks are missing, a rare message may differ from a usual one in one predictable column.
        near = np.bitwise_or.reduce(rivals.relations) if rivals else np.zeros_like(checks[0])
        unlocated = ~observations.columns.lively | unpack(near, search.n).view(np.bool_)
    return rows_in_doubt(search.received, checks, found.relations, unlocated, observations.columns.fixed)


def _is_traffic(search: Search, found: Separation) -> bool:
    """A code can hide the fields of a payload. Then sums of accepted words still fail too often."""
    if search.observations.columns.show_traffic or _mostly_fixed(search, found):
        return True
    some = found.checks[:: 1 + len(found.checks) // _TRIED_ROWS]
    return int(search.verifier.contradicts(some).sum()) > 1 + len(some) // 8


def _mostly_fixed(search: Search, found: Separation) -> bool:
    """Whether more columns are fixed and in no check than the frames have dimensions left."""
    bare = int(_bare_fixed(search, found).sum())
    return 2 * bare > search.n - len(found.checks) - len(found.relations)


def _bare_fixed(search: Search, found: Separation) -> Flags:
    """The fixed columns that lie in no check."""
    covered = unpack(np.bitwise_or.reduce(found.checks), search.n).astype(np.bool_)
    return search.observations.columns.fixed & ~covered


def _notes(search: Search, found: Separation) -> tuple[str, ...]:
    notes, summary = [], search.observations.summary
    if len(found.relations):
        notes.append(
            f"{len(found.relations)} relations among copied, slow or repeated bits are taken for payload, "
            "not code, and correct nothing."
        )
    if len(found.relations) and len(found.checks) and not found.by_structure:
        notes.append(
            "The data cannot tell a check from its sum with such a relation, so other traffic may break H."
        )
    if summary.distinct_frames < 0.95 * summary.frames:
        repeats = summary.frames - summary.distinct_frames
        notes.append(f"{repeats} frames are much like others, and count for little as evidence.")
    if junk := search.observations.junk:
        notes.append(f"{junk} frames fail the checks at random, and were set aside as no words of this code.")
    if len(found.checks) and _bare_fixed(search, found).any():
        notes.append("The data cannot tell which checks hold a fixed column, so H may lack entries there.")
    return tuple(notes)
