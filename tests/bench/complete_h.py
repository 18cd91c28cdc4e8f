"""Seconds to a complete H by each method, on the same captures, with the kernels already loaded."""

import statistics
import time

import numpy as np

from blindfec import InputError, load_code, recover, simulate
from blindfec.codes.constructions import random_code
from blindfec.gf2.elimination import rank
from blindfec.recovery.options import METHODS

SECONDS, SEEDS = 5.0, range(3)


def cases():
    """Easy enough for every method, for the eliminating ones, and for few."""
    yield "random (24,12)", random_code(24, 12), 5e-3, 2000
    yield "random (100,50)", random_code(100, 50), 2e-3, 2000
    yield "802.11n (648,324)", load_code("802.11n-648-324"), 1e-4, 5000
    yield "802.11n (648,540)", load_code("802.11n-648-540"), 1.5e-3, 2000


def seconds_to_complete(code, ber, frames, method, seed):
    """Infinite unless the checks found span exactly the true ones."""
    symbols, _ = simulate(code, frames, ber=ber, seed=seed)
    started = time.perf_counter()
    found = recover(symbols, code.n, code.k, method, catalog=False, time_limit=SECONDS, seed=seed)
    seconds = time.perf_counter() - started
    whole = found.code is not None and found.k == code.k
    right = whole and rank(np.vstack([found.code.words, code.words]), code.n) == code.n - code.k
    return seconds if right else np.inf


def cell(code, ber, frames, method):
    try:
        # A first run loads the kernels, and spares the others if the method cannot do it.
        if seconds_to_complete(code, ber, frames, method, 0) == np.inf:
            return "-"
        median = statistics.median(seconds_to_complete(code, ber, frames, method, seed) for seed in SEEDS)
    except InputError:
        return "refuses"
    return "-" if median == np.inf else f"{median:.2f}"


def main():
    listed = list(cases())
    print(f"| Method | {' | '.join(f'{name}, {ber:g}, {frames:,}' for name, _, ber, frames in listed)} |")
    print("| --- " * (len(listed) + 1) + "|")
    for method in METHODS:
        print(f"| `{method}` | {' | '.join(cell(*case[1:], method) for case in listed)} |", flush=True)
