"""Recognition of listed codes from 200 frames with no hint, at the noise where they stop decoding.

Then the root test and the recogniser on uncoded payloads, which must give nothing.
"""

import sys
import time
from collections import defaultdict

import numpy as np

from blindfec.channel.simulator import sigma_for_ber, simulate, transmit
from blindfec.codes import catalogue
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.recognise import recognise, recognise_frames
from blindfec.layers.block.roots import root_test
from payloads import KINDS, payload
from streams import finished

FRAMES = 200
UNCODED_RUNS = 90


def chosen(entry):
    """Every listed LDPC code but DVB-S2's normal frames. The two largest families are sampled."""
    sizes = {"IEEE 802.16e": (24, 96), "5G NR": (16, 384)}.get(entry.family)
    return entry.ldpc and entry.n < 64_800 and (not sizes or entry.circulant_size in sizes)


def limit_of(code):
    """The bit error rate at which half of the frames decode, by bisection."""
    decoder, low, high = Decoder(code, jobs=1), 0.0, 0.3
    for _ in range(7):
        middle = (low + high) / 2
        decodes = decoder.decode(simulate(code, 16, ber=middle)[0]).success.mean() >= 0.5
        low, high = (middle, high) if decodes else (low, middle)
    return low


def listed_codes():
    results = defaultdict(list)
    for seed, entry in enumerate(filter(chosen, catalogue.entries())):
        code, late = catalogue.build(entry), np.random.default_rng(seed).integers(1, entry.n)
        ber = limit_of(code)
        stream = simulate(code, FRAMES, ber=ber, seed=seed)[0].ravel()[late:]
        started = time.process_time()
        found = finished(recognise(stream if seed % 2 else -stream))
        right = bool(found) and (found.code.name, found.offset) == (entry.name, entry.n - late)
        results[entry.family].append((ber, right, time.process_time() - started))
        if not right:
            print(f"{entry.name} at {ber:.3f}: {found and (found.code.name, found.offset)}", file=sys.stderr)
    print("| Family | BER | Named and aligned | Longest, s |\n| --- | --- | --- | --- |")
    for family, rows in results.items():
        bers, right, seconds = zip(*rows, strict=True)
        span = " to ".join(dict.fromkeys(f"{ber:.3f}" for ber in (min(bers), max(bers))))
        print(f"| {family} | {span} | {sum(right)} of {len(rows)} | {max(seconds):.1f} |", flush=True)


def uncoded_payloads():
    claims = 0
    for seed in range(UNCODED_RUNS):
        rng = np.random.default_rng(seed)
        kind, n = KINDS[seed % len(KINDS)], rng.choice([128, 255, 576, 648, 1024, 2040])
        bits = payload(kind, rng.choice([60, 400]), n, rng)
        frames = transmit(bits, sigma_for_ber(rng.choice([0, 1e-3, 1e-2, 0.1])), rng)
        frames = np.sign(frames) if rng.integers(2) else frames
        listed = finished(recognise(frames.ravel())) or finished(recognise_frames(frames))
        if found := listed or root_test(frames, deep=True):
            claims += 1
            print(f"{kind}, seed {seed}: {found.code}", file=sys.stderr)
    print(f"\n{claims} of {UNCODED_RUNS} uncoded captures were given a code.")


def main():
    listed_codes()
    uncoded_payloads()
