"""False checks and false claims in 1,000 short runs on input that is uncoded, skewed or too noisy.

`python tests/bench/soundness.py --traffic [FOLDER]` runs the same number on real and realistic payload.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1]))  # for the modules that it shares with the tests

import traffic

from blindfec import Code, decode, recover
from blindfec.budget import usable_cores
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.constructions import random_code, random_ldpc
from blindfec.codes.encoder import encode
from blindfec.layers.block.words.framer import frame
from links import compare, search, telemetry

RUNS, WORK, TRAFFIC_WORK = 1000, 0.12, 0.25
KINDS = ("uncoded", "uncoded telemetry", "skewed", "too noisy", "too few frames")


def run_simulated(seed):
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


def run_traffic(folder, seed):
    """The seed's bits choose coded or not, hard or soft, and noisy or not. One run in five is not given n."""
    coded, hard, noisy, blind = bool(seed & 1), bool(seed & 2), bool(seed & 4), seed % 5 == 0
    capture = traffic.draw_capture(real_frames(folder), coded, hard, noisy, np.random.default_rng(seed))
    if blind:
        result = recover(
            capture.symbols.ravel(), catalog=False, work_limit=2 * TRAFFIC_WORK, seed=seed, jobs=1
        )
    else:
        result = search(capture.symbols, TRAFFIC_WORK, seed=seed, jobs=1)
    kind = f"{('uncoded', 'coded')[coded]}, {('soft', 'hard')[hard]}, {('error-free', 'noisy')[noisy]}"
    if fault := result.code and fault_in(result, capture):
        print(f"seed {seed}, {capture}{', without n' * blind}: {fault}; {result.status}", flush=True)
        return kind, "false"
    return kind, result.status


def fault_in(result, capture):
    code, framing, sent = result.code, result.framing, capture.words
    if not capture.code.check_count:
        return f"{code.check_count} checks of a code that was not sent"
    if framing and not framing.n:  # the link places the words in a way that no framing can say
        if code.n != capture.code.n:
            return f"a code ({code.n},{code.k}) that was not sent"
        framing = None
    stream = 2 * sent.ravel().astype(np.float32) - 1
    words = frame(stream, replace(framing, fixed=None)) > 0 if framing else sent
    if (broken := traffic.broken_rows(code, words)).any():
        return f"{np.count_nonzero(broken)} rows are broken, by up to {broken.max() * len(words):.0f} words"
    if result.status == "complete":
        # A marker may have taken a fixed header from the word, and some words may make one frame.
        if words.shape == sent.shape and np.array_equal(words, sent):
            if missing := traffic.missing_checks(code, capture):
                return f"{missing} checks are missing"
        elif code.check_count / max(code.n, capture.code.n) < 0.9 * (1 - capture.code.k / capture.code.n):
            return f"a code ({code.n},{code.k}) that was not sent"
    if not capture.ber and not result.framing:
        changed = (decode(capture.symbols, code, emit="codewords", offset=0, jobs=1).words != sent).any(
            axis=1
        )
        if changed.any():
            return f"decoding changed {changed.sum()} words"
    return None


@lru_cache
def real_frames(folder):
    return traffic.real_frames(folder) if folder else {}


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--traffic", nargs="?", const="", metavar="FOLDER", help="with the real frames under FOLDER"
    )
    parser.add_argument("--count", type=int, default=RUNS)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=usable_cores())
    args = parser.parse_args(arguments)
    if args.traffic and not real_frames(args.traffic):
        parser.error(f"{args.traffic} holds no NAME_SIZE.u8 or .frames file")
    run = run_simulated if args.traffic is None else partial(run_traffic, args.traffic)
    with ProcessPoolExecutor(args.jobs) as pool:
        tally = Counter(pool.map(run, range(args.first_seed, args.first_seed + args.count), chunksize=10))
    outcomes = ("none", "partial", "complete", "false")
    print(f"| Input | {' | '.join(outcomes)} |\n{'| --- ' * 5}|")
    for kind in sorted({kind for kind, _ in tally}):
        print(f"| {kind} | {' | '.join(str(tally[kind, outcome]) for outcome in outcomes)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
