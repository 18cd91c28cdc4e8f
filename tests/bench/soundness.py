"""False checks and false claims in 1,000 short runs on input that is uncoded, skewed or too noisy."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from blindfec import Code
from blindfec.budget import usable_cores
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.constructions import random_code, random_ldpc
from blindfec.codes.encoder import encode
from links import compare, search, telemetry

RUNS, WORK = 1000, 0.12
KINDS = ("uncoded", "uncoded telemetry", "skewed", "too noisy", "too few frames")


def run(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    n = int(rng.integers(48, 400) if seed % 3 or kind == "uncoded telemetry" else rng.integers(8, 48))
    count, ber = int(np.exp(rng.uniform(np.log(20), np.log(3000)))), 10 ** rng.uniform(-4, -1.5)
    code, bits = Code.from_rows([], n), rng.integers(0, 2, (count, n), np.uint8)
    if kind == "uncoded telemetry":
        telemetry(bits, rng)
    elif kind == "skewed":
        bits = (rng.random((count, n)) < 0.5 * 10 ** rng.uniform(-rng.uniform(0, 3), 0, n)).astype(np.uint8)
    elif kind != "uncoded":
        code = (random_ldpc if n > 24 and seed % 2 else random_code)(n, 2 * n // 3, seed=seed)
        if kind == "too noisy":
            ber = rng.uniform(0.08, 0.3)
        else:
            count = int(rng.integers(2, code.k + 16))
        bits = encode(code, rng.integers(0, 2, (count, code.k), np.uint8))
    frames = transmit(bits, sigma_for_ber(ber), rng)
    result = search(np.sign(frames) if rng.random() < 0.3 else frames, WORK, seed=seed, jobs=1)
    fixed = [c for field in result.fields if field.kind == "fixed" for c in range(field.start, field.stop)]
    false, missing = compare(result, code, fixed)
    if false or (result.status == "complete" and missing):
        print(f"seed {seed}, {kind}, n {n}, {count} frames, BER {ber:.1g}: {false} false; {result.reason}")
        return kind, "false"
    return kind, result.status


def main():
    with ProcessPoolExecutor(usable_cores()) as pool:
        tally = Counter(pool.map(run, range(RUNS), chunksize=20))
    outcomes = ("none", "partial", "complete", "false")
    print(f"| Input | {' | '.join(outcomes)} |\n{'| --- ' * 5}|")
    for kind in KINDS:
        print(f"| {kind} | {' | '.join(str(tally[kind, outcome]) for outcome in outcomes)} |")
