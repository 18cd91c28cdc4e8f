"""Small searches for one block code, and decodings, which between them reach the kernels of each method."""

from collections.abc import Callable
from typing import Any

import numpy as np

import blindfec
from blindfec.budget import Budget
from blindfec.codes.constructions import bch, random_ldpc, random_quasi_cyclic, reed_solomon
from blindfec.recovery.engine import search_frames
from blindfec.recovery.options import METHODS, Options

LIMITS: dict[str, Any] = {"work_limit": 3, "time_limit": 3600, "jobs": 1}  # bounded by work alone


def block_jobs() -> dict[str, Callable[[], object]]:
    return {
        "a marked LDPC code": lambda: _search(random_quasi_cyclic(96, 48, 8), 2e-3, marked=True),
        "a noisy LDPC code": lambda: _search(random_ldpc(400, 200), 0.08, n=400),
        "the decoders": _decoders,
        "few frames": _few_frames,
        "a standard code": lambda: _search(blindfec.load_code("802.11n-648-324"), 0.02, n=648),
        "a BCH code": lambda: _search(bch(63, 45), 0.02, n=63),
        "the paper's methods": _methods,
    }


def _search(code: blindfec.Code, ber: float, marked: bool = False, **hints: Any) -> None:
    symbols = blindfec.simulate(code, 600, ber=ber)[0]
    if marked:
        marker = np.sign(np.random.default_rng(0).standard_normal(32, np.float32))
        symbols = np.hstack([np.tile(marker, (len(symbols), 1)), symbols])
    blindfec.recover(symbols.ravel()[7:], **LIMITS, **hints)


def _few_frames() -> None:
    few = blindfec.simulate(random_quasi_cyclic(540, 459, 27), 40, ber=2e-3)[0]
    search_frames(few, Options(jobs=1), Budget(work=6))


def _methods() -> None:
    symbols = blindfec.simulate(random_ldpc(20, 10), 600, ber=1e-3)[0]
    for method in METHODS:
        blindfec.recover(symbols, method=method, **LIMITS)


def _decoders() -> None:
    ldpc = random_ldpc(20, 10), random_quasi_cyclic(96, 48, 8), blindfec.load_code("802.11n-648-324")
    for code in (*ldpc, bch(63, 45), reed_solomon(40, 32)):
        symbols = blindfec.simulate(code, 100, ber=0.02)[0]
        for decoder in ("auto", "sum-product", "adaptive") if code in ldpc else ("auto",):
            blindfec.decode(symbols.ravel()[7:], code, decoder=decoder, jobs=1)
