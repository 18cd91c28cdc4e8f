"""From the best partial link of a search to the result: the status, the reason and the notes."""

from dataclasses import fields, replace

import numpy as np

from blindfec.budget import Budget
from blindfec.codes.identity import Identity
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.layer import Marker
from blindfec.link.chain import Link
from blindfec.link.known import known_name
from blindfec.link.overview import Overview, overview_of
from blindfec.link.partial_link import MOST_SYMBOLS, PartialLink, opening
from blindfec.link.result import LinkResult
from blindfec.link.search import LinkSearch
from blindfec.link.words import outer_framing, words_of_link
from blindfec.recovery.result import CodeResult, Measurements, Status

MOST_NEAR_MISSES = 3
HISTOGRAM_BINS = 60
FIRST_WORD_SYMBOLS = 1 << 20  # within which the first marker is looked for


def conclude(search: LinkSearch, budget: Budget, final: bool = True) -> LinkResult:
    """A result that is not `final` is at most partial, and spares the work of tidying the link."""
    best, failure = search.best, search.failure
    link, evidence = _tidied(best) if final else (Link(best.layers, best.name), best.evidence)
    if final and search.uses_catalog and best.proof.accepted and not (link.name or best.code_result):
        link = replace(link, name=known_name(link))
    engine = best.code_result or (None if best.proof.accepted else failure)
    result = LinkResult(**{f.name: getattr(engine, f.name) for f in fields(CodeResult)}) if engine else None
    result = replace(result or LinkResult("none", ""), link=link or None, layer_evidence=evidence)
    seen = replace(result.measurements, seconds=budget.elapsed)
    notes = (*result.notes, *best.notes, *(note for layer in link for note in layer.notes()))
    result = replace(result, measurements=seen, notes=tuple(dict.fromkeys(notes)))
    if final and not (best.code_result and best.output is None):
        overview = overview_of(_root(best).signal, best)
        result = replace(result, overview=overview, measurements=_with_histogram(seen, overview))
    if not best.proof.accepted:
        near_misses = list(dict.fromkeys(search.near_misses))[:MOST_NEAR_MISSES]
        return _nothing(replace(result, notes=(*result.notes, *near_misses)), best)
    if best.code_result and _root(best) is best.parent:  # the engine has said all there is to say
        bound = result.evidence.false_check_bound if result.evidence else None
        return replace(result, false_claim_bound=bound)
    status, reason = _status(best, link, final and not search.left_rivals, budget)
    code = link.code
    same_rows = (
        code
        and result.code
        and (code.width, code.check_count) == (result.code.width, result.code.check_count)
    )
    return replace(
        result,
        status=status,
        reason=reason,
        code=code,
        evidence=result.evidence if same_rows else None,
        framing=_framing(link, _root(best).signal),
        identity=_identity(link, result.identity),
        measurements=replace(result.measurements, frames=seen.frames or _frame_count(best.signal)),
        false_claim_bound=2.0 ** -min(best.proof.weakest, 100),
    )


def _with_histogram(seen: Measurements, overview: Overview) -> Measurements:
    if seen.histogram or overview.appearance in ("points", "constant"):
        return seen
    reach = 1.1 * float(np.quantile(np.abs(overview.values), 0.99)) or 1.0
    return replace(seen, histogram=np.histogram(overview.values, HISTOGRAM_BINS, (-reach, reach)))


def _root(candidate: PartialLink) -> PartialLink:
    return _root(candidate.parent) if candidate.parent else candidate


def _frame_count(signal: Signal) -> int:
    return len(signal) if isinstance(signal, Frames) else 0


def _tidied(best: PartialLink) -> tuple[Link, tuple[float, ...]]:
    """The link with its neighbours merged, unless that gives fewer frames; and each layer's evidence."""
    found = Link(best.layers, best.name)
    plainer = found.simplified()
    if plainer.layers == found.layers or best.code_result:
        return found, best.evidence
    # A marker that has lost its header is a little harder to follow.
    if any(isinstance(layer, Marker) and layer.overlap for layer in found):
        passed = plainer.receive(opening(_root(best).signal, MOST_SYMBOLS))
        if _frame_count(passed) < _frame_count(best.signal):
            return found, best.evidence
    # Merging leaves at most one layer of a class that has evidence, in the same order.
    left = [(type(layer), bits) for layer, bits in zip(found, best.evidence, strict=True) if bits]
    evidence = [left.pop(0)[1] if left and left[0][0] is type(layer) else 0.0 for layer in plainer]
    return plainer, tuple(evidence)


def _status(best: PartialLink, link: Link, final: bool, budget: Budget) -> tuple[Status, str]:
    if best.code_result and best.code_result.status != "complete":
        return "partial", best.code_result.reason
    signal, named = best.signal, f" ({link.name})" if link.name else ""
    count = _frame_count(signal)
    outcome = f", and {count:,} frame{' passes' if count == 1 else 's pass'}" if count else ""
    outcome += " in the part that was searched" * bool(count and best.is_excerpt)
    if isinstance(signal, Frames) and signal.open_ended:
        return "partial", f"A code is proven{named}, but nothing was found that says where its frames end."
    if not final or budget.stop.is_set() or (budget.exhausted and best.may_hold_codes):
        return (
            "partial",
            f"Every layer is proven{named}, but the search ended before it had looked for all others.",
        )
    return "complete", f"Every layer is proven{named}{outcome}."


def _nothing(result: LinkResult, best: PartialLink) -> LinkResult:
    """No code, though a marker or flags may be proven."""
    result, link = replace(result, status="none", code=None), result.link
    if not link:
        return replace(result, reason=result.reason or "No marker, flags, code or CRC was found.")
    layers, framing = "; ".join(layer.describe() for layer in link), outer_framing(link)
    # Bits that recur may be any field of a header, unless they are a common marker or keep a period.
    if framing and not (best.screened or (framing.period and not best.proof.guesses)):
        hint = f"fixed bits recur, which may be a marker or a part of the payload: {layers}"
        reason = result.reason or "Fixed bits recur, but no code or CRC was found behind them."
        return replace(result, reason=reason, link=None, layer_evidence=(), notes=(*result.notes, hint))
    reason = f"The framing was found ({layers}), but no code or CRC behind it."
    agreed = result.framing and framing and result.framing.marker and result.framing.period == framing.period
    return replace(result, reason=reason, framing=result.framing if agreed and not best.screened else framing)


def _framing(link: Link, capture: Signal) -> Framing | None:
    words = words_of_link(link)
    if not words or not (framing := words[1]):
        return outer_framing(link)
    through = next((index + 1 for index, layer in enumerate(link) if isinstance(layer, Marker)), 0)
    frames = Link(link.layers[:through]).receive(opening(capture, FIRST_WORD_SYMBOLS))
    if not isinstance(frames, Frames) or not len(frames):
        return framing
    first = frames.sure().frames[0].place + framing.gap
    return replace(framing, offset=first % framing.period if framing.period else first)


def _identity(link: Link, identity: Identity) -> Identity:
    """With what any layer knows under the same keys."""
    known: dict[str, object] = {}
    for layer in link:
        known |= _identity_facts(layer)
    return replace(identity, **known)  # type: ignore[arg-type]


def _identity_facts(layer: Layer) -> dict[str, object]:
    if layer.kind == "convolutional":
        return {"convolutional_rate": layer.facts()["rate"]}
    facts = layer.facts() if layer.kind == "block" else {}
    if isinstance(inner := facts.get("inner"), dict):
        facts["inner"] = inner["n"], inner["k"]
    return {field.name: facts[field.name] for field in fields(Identity) if facts.get(field.name)}
