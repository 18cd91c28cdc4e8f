#!/usr/bin/env python3
"""Run one small job of each kind, so that Numba caches the kernels and no search waits for a compiler."""

import numpy as np

import blindfec
from blindfec.codes.constructions import bch, random_ldpc, random_quasi_cyclic, reed_solomon
from blindfec.recovery.options import METHODS

# Bounded by work alone, since the time goes on compiling.
LIMITS = {"work_limit": 3, "time_limit": 3600}


def search_and_decode(code: blindfec.Code, ber: float, marked: bool = False, **hints: object) -> None:
    symbols = blindfec.simulate(code, 600, ber=ber)[0]
    blindfec.decode(symbols, code)
    if marked:
        marker = np.sign(np.random.default_rng(0).standard_normal(32, np.float32))
        symbols = np.hstack([np.tile(marker, (len(symbols), 1)), symbols])
    blindfec.recover(symbols.ravel()[7:], **LIMITS, **hints)


def main() -> None:
    ldpc = random_quasi_cyclic(96, 48, 8)
    search_and_decode(ldpc, 2e-3, marked=True)
    search_and_decode(ldpc, 2e-3)
    search_and_decode(random_ldpc(400, 200), 0.08, n=400)
    search_and_decode(bch(63, 45), 0.02, n=63)
    search_and_decode(reed_solomon(40, 32), 0.01, n=320)
    search_and_decode(reed_solomon(40, 32), 0.03, n=320, offset=313)
    search_and_decode(blindfec.load_code("802.11n-648-324"), 0.02)
    few = blindfec.simulate(random_quasi_cyclic(540, 459, 27), 40, ber=2e-3)[0]
    blindfec.recover(few, **LIMITS | {"work_limit": 6})
    short = random_ldpc(20, 10)
    symbols = blindfec.simulate(short, 600, ber=1e-3)[0]
    for method in METHODS:
        blindfec.recover(symbols, method=method, **LIMITS)
    for decoder in ("sum-product", "adaptive"):
        blindfec.decode(symbols, short, decoder=decoder)


if __name__ == "__main__":
    main()
