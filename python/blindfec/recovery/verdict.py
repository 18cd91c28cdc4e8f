"""From the state of a search to its result: the checks, their evidence and the verdict."""

from dataclasses import replace

from blindfec.arrays import Words
from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.recovery.advice import MORE_VARIED, advise, why_none, why_partial
from blindfec.recovery.doubtful_rows import defer_doubts
from blindfec.recovery.evidence import SAFETY_BITS, SoftFrames
from blindfec.recovery.planning.reach import Reach
from blindfec.recovery.result import EngineResult, Evidence, Measurements
from blindfec.recovery.search import Search
from blindfec.recovery.separation import Separation, separate
from blindfec.recovery.words import to_code

_RATE_FRAMES = 2048
OUTER_CODE_NOTE = "The structure of the code supplied the proof, so an outer code or CRC is not ruled out."


def conclude(search: Search, reach: Reach | None = None) -> EngineResult:
    """The result as the search stands. It must pass through `without_doubts` before a user sees it."""
    found, completion, n = separate(search), search.completion, search.n
    rows, relations, symmetry = found.checks, found.relations, found.symmetry
    result = EngineResult(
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
        return replace(result, reason=why_none(search), advice=advise(search, reach))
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
            advice=(MORE_VARIED,) if completion.proven else advise(search, reach),
            find_doubtful_rows=defer_doubts(search, found),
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
        is_open_to_outer_code=is_open,
    )


def checks_found(search: Search) -> Code | None:
    """The rows of H alone, without the work of a verdict."""
    rows = separate(search).checks
    return to_code(rows, search.n) if len(rows) else None


def weigh(search: Search, rows: Words) -> Evidence:
    """The evidence for each row, and how often it fails."""
    failures, predicted = SoftFrames(search.observations.best(_RATE_FRAMES)).failure_rates(rows)
    return Evidence(
        search.verifier.soft_frames.curves(rows).max(axis=1), failures, predicted, 2.0**-SAFETY_BITS
    )


def measure(search: Search) -> Measurements:
    """What is known of the capture and of the run."""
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
    fixed = search.observations.columns.fixed
    # A fixed column is a parity bit if the message bits that it sums are fixed too.
    if found.is_mostly_fixed(fixed) and not search.completion.by_dimension:
        return f"{found.unchecked(fixed).sum()} columns never changed, and some of them may be parity bits"
    return None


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
    if len(found.checks) and found.unchecked(search.observations.columns.fixed).any():
        notes.append("The data cannot tell which checks hold a fixed column, so H may lack entries there.")
    return tuple(notes)
