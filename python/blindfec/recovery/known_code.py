"""The one proof for a code that was recognised or derived from its roots, and not searched for.

The code must have evidence that constant stretches and repeats do not give, fit most of the frames that
are clean enough to test it, and have no rival that explains more.
"""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Bits, Flags, Floats, Words
from blindfec.budget import Budget
from blindfec.channel.noise import LARGEST_LLR
from blindfec.codes.catalogue import sent_checks
from blindfec.codes.code import Code
from blindfec.codes.counting import log_choose
from blindfec.codes.encoder import parity_positions
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.gf2.basis import Basis
from blindfec.layers.base.evidence import LONGEST_FIELD, check_evidence
from blindfec.recovery.evidence import SoftFrames
from blindfec.recovery.observing.observations import CAUTION
from blindfec.recovery.options import Options
from blindfec.recovery.result import EngineResult
from blindfec.recovery.search import Search
from blindfec.recovery.verdict import OUTER_CODE_NOTE, measure, weigh
from blindfec.recovery.words import column_mask, from_code

_DECODED_FRAMES, _WEIGHED_FRAMES = 256, 2048
# A run of this many equal symbols is a squelch or padding, which every linear code fits.
_CONSTANT_RUN = 48
# A frame tests a code if its checks' squared agreements sum to this, and is no word of it if their
# agreements reach only this share of that.
_TESTING_POWER, _STRAY_SHARE = 10.0, 0.15
_DEEPEST_RIVAL = 16
# So many different words must obey a rival's checks, which each obeys by luck half of the time.
_RIVAL_WORDS, _RIVAL_CHECKS = 3, 16


def judge_code(frames: Floats, code: Code) -> EngineResult:
    """Weigh a whole code as one claim. It is complete if it is a standard's or has roots that define it."""
    search = Search(frames, Options(), Budget())
    observations, rows = search.observations, from_code(sent_checks(code))
    refusal = EngineResult("none", "", fields=observations.columns.fields(), measurements=measure(search))
    independent = rows[Basis(search.n + 1).add(rows & search.table.varying)]
    llrs = observations.best(_WEIGHED_FRAMES, CAUTION)
    llrs[_in_constant_runs(observations.channel[: len(llrs)])] = 0
    soft_frames = SoftFrames(llrs)
    best = observations.channel[: min(_DECODED_FRAMES, len(observations))]
    decoded = Decoder(code, jobs=1).whole_words().decode(best)
    soft_bits = float(soft_frames.curves(independent).sum(axis=0).max(initial=0))
    if soft_bits < 2 * search.verifier.margin and _decoding_evidence(code, decoded) < search.verifier.margin:
        return replace(
            refusal, reason="The frames do not obey that code, but where they are constant or repeat."
        )
    agreements = soft_frames.agreements(independent, len(best))
    power = np.square(agreements).sum(axis=0)
    tested = (power >= _TESTING_POWER) & ~decoded.success
    strays = int(np.sum(tested & (agreements.sum(axis=0) < _STRAY_SHARE * power)))
    if 2 * strays > np.sum(tested | decoded.success):
        return replace(
            refusal, reason=f"{strays} of the {len(best)} cleanest frames are no words of that code."
        )
    result = replace(
        refusal,
        status="partial",
        reason=f"The frames obey all {code.check_count} checks, but more may be missing.",
        code=code,
        evidence=None if code.punctured else weigh(search, rows),
    )
    return _unless_more_checks(result, search, rows, decoded)


def _unless_more_checks(result: EngineResult, search: Search, rows: Words, decoded: Decoded) -> EngineResult:
    code, more = result.code, 0
    assert code
    share = f"{decoded.success.sum()} of the {len(decoded.success)} cleanest frames decode"
    if not code.punctured:
        search.table.add(rows)
        if not code.name and _splits(search, rows, decoded.words[decoded.success]):
            return result
        completion = search.examine()
        if completion.proven:
            reason = f"The frames obey the code, and leave room for no other check: {share}."
            return replace(result, status="complete", reason=reason)
        # Real traffic obeys relations of its own, which say nothing against the code.
        more = 0 if search.observations.columns.show_traffic else len(completion.verified)
    defined = code.algebraic and (code.algebraic.kind == "reed-solomon" or code.algebraic.roots >= 4)
    if not code.name and (more or not defined):
        return result
    note = f"The decoded frames obey {more} more checks: an outer code or CRC." if more else OUTER_CODE_NOTE
    reason = f"The frames obey the whole code: {share}."
    return replace(result, status="complete", reason=reason, notes=(note,), is_open_to_outer_code=True)


def _in_constant_runs(frames: Floats) -> Flags:
    changes = np.ones(frames.shape, np.bool_)
    changes[:, 1:] = frames[:, 1:] != frames[:, :-1]
    lengths = np.diff(np.flatnonzero(changes), append=frames.size)
    return np.repeat(lengths >= _CONSTANT_RUN, lengths).reshape(frames.shape)


def _decoding_evidence(code: Code, decoded: Decoded) -> float:
    """The bits that the decoded words' parity would cost a model of payload, less those of the errors."""
    parity = decoded.words[decoded.success][:, parity_positions(code)]
    cost = log_choose(code.n, decoded.corrected[decoded.success]) / np.log(2)
    # The model looks at a bounded field, so the errors are charged in proportion.
    share = min(1.0, LONGEST_FIELD / max(parity.shape[1], 1))
    return check_evidence(list(parity), len(decoded.success), list(cost * share))


def _splits(search: Search, rows: Words, words: Bits) -> bool:
    """Whether each check holds on every d-th column alone, where the code does not say so.

    Interleaved BCH words have the roots of a Reed-Solomon code, and many more checks.
    """
    differences = np.unique(words ^ words[:1], axis=0)[1:]
    if len(differences) < _RIVAL_WORDS:
        return False
    soft_frames = SoftFrames(2 * LARGEST_LLR * differences.astype(np.float32) - LARGEST_LLR)
    for depth in range(2, _DEEPEST_RIVAL + 1):
        lanes = [column_mask(np.arange(search.n) % depth == lane) for lane in range(depth)]
        parts = np.concatenate([rows[:_RIVAL_CHECKS] & lane for lane in lanes])
        parts = parts[~search.table.holds(parts)]
        if len(parts) >= _RIVAL_CHECKS and (soft_frames.agreements(parts) > 0).mean() > 0.99:
            return True
    return False
