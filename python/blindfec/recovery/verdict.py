"""From the state of a search to a CodeResult: the checks, their evidence and the verdict."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Words
from blindfec.codes.code import Code
from blindfec.gf2.bits import supports, unpack, weights
from blindfec.recovery.advice import advise, why_none, why_partial
from blindfec.recovery.observing.repeats import SHORTEST
from blindfec.recovery.planning.planner import Outlook
from blindfec.recovery.proof.evidence import Witness
from blindfec.recovery.proof.verifier import SAFETY_BITS
from blindfec.recovery.result import CodeResult, Evidence, Identity, Measurements
from blindfec.recovery.search import Search
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.words import column_mask, to_code

_RATE_FRAMES = 2048
OUTER_CODE_NOTE = "The structure of the code supplied the proof, so an outer code or CRC is not ruled out."


def conclude(search: Search, outlook: Outlook | None = None) -> CodeResult:
    rows, symmetry, notes = _checks(search)
    completion, n = search.completion, search.n
    result = CodeResult(
        "none", "", fields=search.observations.columns.fields(), notes=notes, measurements=measure(search)
    )
    if not len(rows):
        if completion.proven:
            reason = f"The frames obey no parity check: at length {n} and this alignment there is no code."
            return replace(result, reason=reason, advice=("Try another length or offset.",))
        return replace(result, reason=why_none(search), advice=advise(search, outlook))
    result = replace(
        result,
        code=to_code(rows, n),
        identity=Identity(circulant_size=symmetry.size if symmetry and symmetry.split else None),
        evidence=weigh(search, rows),
    )
    if not completion.proven:
        reason = f"{len(rows)} checks are verified, but {why_partial(search)}."
        return replace(result, status="partial", reason=reason, advice=advise(search, outlook))
    if completion.by_dimension:
        proof = "as many as the given k calls for"
    else:
        proof = (
            f"and the decoded frames{' with their images' * completion.by_symmetry} leave room for no other"
        )
    notes += (OUTER_CODE_NOTE,) * completion.by_symmetry
    return replace(
        result, status="complete", reason=f"All {len(rows)} checks are verified, {proof}.", notes=notes
    )


def checks_found(search: Search) -> Code | None:
    rows = _checks(search)[0]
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


def _checks(search: Search) -> tuple[Words, Symmetry | None, tuple[str, ...]]:
    """The rows of the table that belong to a code and not to its payload, their symmetry, and notes."""
    columns, table, notes = search.observations.columns, search.table, []
    lively = (table.rows & table.varying & ~column_mask(columns.slow)).any(axis=1)
    copies = (table.row_weights == 2) & (search.n >= SHORTEST or table.row_weights.max(initial=0) == 2)
    copied = int(weights(np.bitwise_or.reduce(table.rows[copies] & table.varying)[None])[0])
    of_payload = ~lively | (copies & (2 * copied < int((~columns.fixed).sum())))
    restored = search.symmetry.restore_fixed(table) if search.symmetry and table.rank else None
    symmetry = None if restored is None else search.symmetry
    rows = (table.rows if restored is None else restored)[~of_payload]
    starts, places = supports(rows)
    rows = rows[np.argsort(places[starts[:-1]], kind="stable")]
    if of_payload.any():
        notes.append(
            f"{of_payload.sum()} relations among copied or slow bits are taken for payload, not code. "
            "The data cannot tell which of two copies a check holds."
        )
    summary = search.observations.summary
    if summary.distinct_frames < 0.95 * summary.frames:
        repeats = summary.frames - summary.distinct_frames
        notes.append(f"{repeats} frames are much like others, and were not counted as evidence.")
    if (columns.fixed & ~unpack(np.bitwise_or.reduce(rows), search.n).astype(bool)).any() and len(rows):
        notes.append("The data cannot tell which checks hold a fixed column, so H may lack entries there.")
    return symmetry.in_order(rows) if symmetry else rows, symmetry, tuple(notes)
