"""A Recovery as the object that `recover --json` prints. Its keys are promised."""

import math
from typing import Any

from blindfec.recovery.result import Recovery


def summarise(recovery: Recovery) -> dict[str, Any]:
    code, framing, identity, seen = recovery.code, recovery.framing, recovery.identity, recovery.measurements
    return {
        "status": recovery.status,
        "reason": recovery.reason,
        "n": _integer(recovery.n),
        "k": _integer(recovery.k),
        "checks": code.check_count if code else 0,
        "period": _integer(framing.period) if framing else None,
        "offset": _integer(framing.offset) if framing else None,
        "marker": framing.marker if framing else None,
        "inverted": bool(framing.inverted) if framing else None,
        "differential": bool(framing.differential) if framing else None,
        "scrambler": framing.scrambler if framing else None,
        "identity": {
            "name": identity.name,
            "circulant_size": _integer(identity.circulant_size),
            "generator_polynomial": identity.generator_polynomial,
            "interleaver_depth": _integer(identity.interleaver_depth),
            "inner": dict(zip("nk", map(int, identity.inner), strict=True)) if identity.inner else None,
            "convolutional_rate": identity.convolutional_rate,
        },
        "fields": [{"kind": f.kind, "start": int(f.start), "stop": int(f.stop)} for f in recovery.fields],
        "frames": int(seen.frames),
        "ber": _number(seen.ber),
        "false_check_bound": _number(recovery.evidence.false_check_bound) if recovery.evidence else None,
        "seconds": round(float(seen.seconds), 3),
        "advice": list(recovery.advice),
        "notes": list(recovery.notes),
    }


def _integer(value: int | None) -> int | None:
    return None if value is None else int(value)


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
