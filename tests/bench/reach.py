"""What `auto` and the paper's schemes recover from the same captures, told only n."""

import statistics
import time
from pathlib import Path

import numpy as np

from blindfec import Code, load_code
from blindfec.codes import constructions as make
from links import compare, search, send

METHODS = ("auto", "gev", "dar", "edcsdar")
SEEDS = range(3)
WORK, PAPER_WORK = 120.0, 3.0
GR_FEC = Path("/usr/share/gnuradio/fec/ldpc")


def shuffled(code):
    return Code.from_matrix(code.matrix[:, np.random.default_rng(0).permutation(code.n)])


def cases():
    half, five_sixths = load_code("802.11n-648-324"), load_code("802.11n-648-540")
    yield "802.11n (648,324)", half, 1e-4, 5000
    yield "802.11n (648,324)", half, 1e-2, 100
    yield "802.11n (648,324)", half, 3e-2, 5000
    yield "802.11n (648,324), columns shuffled", shuffled(half), 1e-2, 5000
    yield "802.11n (648,540)", five_sixths, 1.5e-3, 384
    yield "802.11n (648,540)", five_sixths, 3e-3, 20_000
    yield "random circulants (1147,555), Z 37", make.random_quasi_cyclic(1147, 555, 37), 2e-2, 3000
    yield "random circulants (1060,795), Z 53", make.random_quasi_cyclic(1060, 795, 53), 5e-3, 500
    yield "random circulants (418,342), Z 19", make.random_quasi_cyclic(418, 342, 19), 4e-3, 3000
    yield "random circulants (4096,2048), Z 128", make.random_quasi_cyclic(4096, 2048, 128, 4), 3e-3, 1000
    yield "random LDPC (1009,505)", make.random_ldpc(1009, 505), 2e-2, 4000
    yield "random LDPC (500,400)", make.random_ldpc(500, 400), 4e-3, 4000
    yield "random dense (128,64)", make.random_code(128, 64), 8e-3, 4000
    yield "BCH (255,223)", make.bch(255, 223), 2e-3, 2000
    for path in sorted(GR_FEC.glob("n_*.alist"))[::2]:
        code = load_code(path)
        yield f"gr-fec ({code.n},{code.k})", code, 0.6 / code.row_weights.mean() ** 2, 4000


def attempt(code, ber, count, seed, method, work):
    """The seconds that it took, the checks missing and the false ones."""
    frames = send(code, count, ber, seed)[0]
    started = time.perf_counter()
    result = search(frames, work, method=method, seed=seed)
    false, missing = compare(result, code)
    return (time.perf_counter() - started if result.status == "complete" else np.inf), missing, false


def cell(code, ber, count, method):
    runs = []
    for seed in SEEDS if method == "auto" else SEEDS[:1]:
        runs.append(attempt(code, ber, count, seed, method, WORK if method == "auto" else PAPER_WORK))
    seconds, missing, false = zip(*runs, strict=True)
    if any(false) or any(lost and took < np.inf for took, lost, _ in runs):
        return "FALSE"
    if max(seconds) < np.inf:
        return f"{statistics.median(seconds):.1f} s"
    return f"{code.n - code.k - max(missing)} of {code.n - code.k}"


def main():
    for method in METHODS:  # load the kernels
        attempt(make.random_ldpc(120, 60), 3e-2, 1000, 0, method, 0.5)
    print(f"| Code | BER | Frames | {' | '.join(f'`{method}`' for method in METHODS)} |")
    print("| --- " * (3 + len(METHODS)) + "|")
    for name, code, ber, count in cases():
        cells = " | ".join(cell(code, ber, count, method) for method in METHODS)
        print(f"| {name} | {ber:.2g} | {count:,} | {cells} |", flush=True)
