"""A code or a Recovery in words: the facts that the terminal, the notebook and the page all show."""

from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.entries import column_weights
from blindfec.codes.identity import Identity
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.patterns import spell_marker
from blindfec.link.chain import Link
from blindfec.link.result import LinkResult

Facts = list[tuple[str, str]]
LISTED_FIELDS = 8


def describe_recovery(recovery: LinkResult) -> list[str]:
    advice = [f"next: {step}" for step in recovery.advice]
    return [f"{recovery.status}: {recovery.reason}", *tabulate(recovery_facts(recovery)), *advice]


def tabulate(facts: Facts) -> list[str]:
    width = max((len(label) for label, _ in facts), default=0)
    return [f"  {label:{width}}  {value}" for label, value in facts]


def recovery_facts(recovery: LinkResult, with_layers: bool = True) -> Facts:
    seen = recovery.measurements
    facts = link_facts(recovery.link, recovery.layer_evidence) if with_layers else []
    if recovery.overview and recovery.status == "none":
        facts.append(("input", recovery.overview.describe()))
    if recovery.code:
        facts += code_facts(recovery.code, exact=recovery.status == "complete")
    facts += identity_facts(recovery.identity)
    framing = recovery.framing
    if framing and ((recovery.code and framing.n) or (framing.marker and not recovery.link)):
        facts += framing_facts(framing)
    elif framing and framing.n and not framing.marker:  # nothing has confirmed where codewords start
        facts.append(("length tried", str(framing.n)))
    if fields := recovery.fields:
        listed = [f"{field.kind} {_span(field.start, field.stop - 1)}" for field in fields[:LISTED_FIELDS]]
        more = [f"and {len(fields) - LISTED_FIELDS} more"] * (len(fields) > LISTED_FIELDS)
        facts.append(("fields", ", ".join(listed + more)))
    if seen.frames:
        repeats = f", {seen.distinct_frames:,} distinct" if 0 < seen.distinct_frames < seen.frames else ""
        facts.append(("frames", f"{seen.frames:,}{repeats}"))
    if seen.ber is not None:
        facts.append(("channel BER", f"{seen.ber:.1e}" if seen.ber > 1e-12 else "0"))
    if recovery.evidence and len(recovery.evidence.bits):
        chance = f"chance of any false check at most {recovery.evidence.false_check_bound:.1e}"
        least = recovery.evidence.bits.min()
        proof = f"{least:,.0f} bits or more a check" if least >= 1 else "heavy checks rest on decoded frames"
        facts.append(("evidence", f"{proof}; {chance}"))
    elif recovery.false_claim_bound:
        facts.append(("evidence", f"chance of a false code or CRC at most {recovery.false_claim_bound:.1e}"))
    if seen.seconds:
        facts.append(("search time", f"{seen.seconds:.1f} s"))
    return facts


def link_facts(link: Link | None, evidence: tuple[float, ...] = ()) -> Facts:
    """The chain from the air to the data. A bare block code is no chain, and has facts of its own."""
    if not link or [layer.kind + layer.form for layer in link] == ["block"]:
        return []
    facts = [("known link", link.name)] if link.name else []
    for number, (layer, bits) in enumerate(zip_longest(link, evidence[: len(link)]), 1):
        facts.append(
            (f"layer {number}", layer.describe() + (f"  [{bits:,.0f} bits]" if bits and bits >= 1 else ""))
        )
    return facts


def code_facts(code: Code, *, exact: bool = True) -> Facts:
    rate = f", rate {code.k / code.n:.3f}" if exact else ""
    facts = [("code", f"n = {code.n}, k {'=' if exact else '<='} {code.k}{rate}")]
    if code.check_count:
        rank = code.width - code.k
        redundant = f" of rank {rank}" if rank < code.check_count else ""
        facts.append(("checks", f"{code.check_count}{redundant}, row weight {_spread(code.row_weights)}"))
        facts.append(("column weight", _spread(column_weights(code))))
    if ones := int(np.count_nonzero(code.constants)):
        facts.append(("constants", f"{ones} checks equal 1"))
    if code.punctured:
        facts.append(("punctured", f"{len(code.punctured)} of {code.width} columns"))
    if code.algebraic:
        facts.append(("algebra", _algebra(code.algebraic)))
    return facts


def identity_facts(identity: Identity) -> Facts:
    facts = [
        ("standard", identity.name),
        ("circulant size", identity.circulant_size),
        ("generator", identity.generator_polynomial),
        ("interleaver depth", identity.interleaver_depth),
        ("inner code", identity.inner and f"n = {identity.inner[0]}, k = {identity.inner[1]}"),
        ("convolutional rate", identity.convolutional_rate),
    ]
    return [(label, str(value)) for label, value in facts if value]


def framing_facts(framing: Framing) -> Facts:
    period = f"period {framing.period}" if framing.period else "in bursts"
    facts = [("framing", f"{period}, first codeword at symbol {framing.offset}" if framing.n else period)]
    if framing.marker:
        gap = f"a gap of {framing.gap} and " if framing.gap else ""
        words = f"{framing.words} codeword{'s' * (framing.words != 1)}"
        after = f", then {gap}{words if framing.words else 'codewords to the end of the burst'}"
        facts.append(("marker", spell_marker(framing.marker) + after * bool(framing.n)))
    if framing.inverted:
        facts.append(("polarity", "inverted"))
    if framing.differential:
        facts.append(("line coding", "differential"))
    if framing.scrambler:
        facts.append(("scrambler", framing.scrambler[:64] + "..." * (len(framing.scrambler) > 64)))
    return facts


def _algebra(algebraic: Algebraic) -> str:
    parts = [
        f"{algebraic.kind} of length {algebraic.length} in field {algebraic.field_polynomial:#x}",
        f"roots {_span(algebraic.first_root, algebraic.first_root + algebraic.roots - 1)}",
        f"step {algebraic.step}" * (algebraic.step != 1),
        "lowest bit first" * algebraic.lowest_bit_first,
        "dual basis" * algebraic.dual_basis,
    ]
    return ", ".join(filter(None, parts))


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _spread(weights: NDArray[Any]) -> str:
    span = _span(weights.min(), weights.max())
    return span if weights.min() == weights.max() else f"{span} (mean {weights.mean():.1f})"
