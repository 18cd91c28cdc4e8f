"""A Recovery or a code as the object that `--json` prints. Its keys are promised."""

import math
from itertools import zip_longest
from typing import Any

from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.registry import heading
from blindfec.link.chain import Link
from blindfec.link.result import LinkResult


def summarise(recovery: LinkResult) -> dict[str, Any]:
    seen = recovery.measurements
    return {
        "status": recovery.status,
        "reason": recovery.reason,
        **summarise_code(recovery.code, recovery.framing, recovery.identity),
        **summarise_layers(recovery.link, recovery.layer_evidence),
        "payload_relations": recovery.payload_relations.check_count if recovery.payload_relations else 0,
        "fields": [{"kind": f.kind, "start": int(f.start), "stop": int(f.stop)} for f in recovery.fields],
        "frames": int(seen.frames),
        "ber": _number(seen.ber),
        "false_check_bound": _number(
            recovery.evidence.false_check_bound if recovery.evidence else recovery.false_claim_bound
        ),
        "seconds": round(float(seen.seconds), 3),
        "advice": list(recovery.advice),
        "notes": list(recovery.notes),
    }


def summarise_layers(link: Link | None, evidence: tuple[float, ...] = ()) -> dict[str, Any]:
    """A link that was not searched for has no evidence."""
    layers = [
        heading(layer) | {"evidence": None if bits is None else round(bits, 1)} | layer.facts()
        for layer, bits in zip_longest(link or (), evidence[: len(link or ())])
    ]
    return {"link": link.name if link else None, "layers": layers}


def summarise_code(code: Code | None, framing: Framing | None, identity: Identity) -> dict[str, Any]:
    return {
        "n": int(code.n) if code else (framing and framing.n) or None,
        "k": code and int(code.k),
        "checks": code.check_count if code else 0,
        "period": framing and framing.period,
        "offset": framing.offset if framing and framing.n else None,
        "marker": framing and framing.marker,
        "inverted": framing and bool(framing.inverted),
        "differential": framing and bool(framing.differential),
        "scrambler": framing and framing.scrambler,
        "identity": {
            "name": identity.name,
            "circulant_size": _integer(identity.circulant_size),
            "generator_polynomial": identity.generator_polynomial,
            "interleaver_depth": _integer(identity.interleaver_depth),
            "inner": dict(zip("nk", map(int, identity.inner), strict=True)) if identity.inner else None,
            "convolutional_rate": identity.convolutional_rate,
        },
    }


def _integer(value: int | None) -> int | None:
    return None if value is None else int(value)


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
