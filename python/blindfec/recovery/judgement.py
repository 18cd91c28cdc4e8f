"""The verdict on a code that was recognised or derived from its roots, and not searched for."""

from dataclasses import replace

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes.catalogue import sent_checks
from blindfec.codes.code import Code
from blindfec.decoding.decoder import Decoder
from blindfec.gf2.basis import Basis
from blindfec.recovery.options import Options
from blindfec.recovery.proof.completion import Completion
from blindfec.recovery.result import CodeResult
from blindfec.recovery.search import Search
from blindfec.recovery.verdict import OUTER_CODE_NOTE, measure, weigh
from blindfec.recovery.words import from_code

_DECODED_FRAMES = 256


def judge_code(frames: Floats, code: Code) -> CodeResult:
    """Weigh a whole code as one claim. It is complete if it is a standard's or has roots that define it."""
    search = Search(frames, Options(), Budget())
    rows = from_code(sent_checks(code))
    fields = search.observations.columns.fields()
    independent = rows[Basis(search.n + 1).add(rows & search.table.varying)]
    bits = float(search.verifier.witness.curves(independent).sum(axis=0).max(initial=0))
    best = search.observations.channel[: min(_DECODED_FRAMES, len(search.observations))]
    decoded = int(Decoder(code, jobs=1).decode(best).success.sum())
    if bits < 2 * search.verifier.margin and decoded < min(3, len(best)):
        return CodeResult(
            "none", "The frames do not obey that code.", fields=fields, measurements=measure(search)
        )
    result = CodeResult(
        "partial",
        f"The frames obey all {code.check_count} checks, but more may be missing.",
        code,
        evidence=None if code.punctured else weigh(search, rows),
        fields=fields,
        measurements=measure(search),
    )
    share = f"{decoded} of the {len(best)} cleanest frames decode"
    completion = Completion()
    if not code.punctured:
        search.table.add(rows)
        completion = search.examine()
    if completion.proven:
        reason = f"The frames obey the code, and leave room for no other check: {share}."
        return replace(result, status="complete", reason=reason)
    more = len(completion.vouched)
    defined = code.algebraic and (code.algebraic.kind == "reed-solomon" or code.algebraic.roots >= 4)
    if not code.name and (more or not defined):
        return result
    note = f"The decoded frames obey {more} more checks: an outer code or CRC." if more else OUTER_CODE_NOTE
    return replace(
        result, status="complete", reason=f"The frames obey the whole code: {share}.", notes=(note,)
    )
