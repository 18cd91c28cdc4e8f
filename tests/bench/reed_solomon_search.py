"""The search for a Reed-Solomon code: random codes from one to three frames, and frames with no code.

Every frame has one to three wrong bytes, and the catalogue is off.
"""

import math
import time
from collections import Counter

import numpy as np

from blindfec.codes.field import is_primitive
from blindfec.layers.base.signal import Frames
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits
from blindfec.link.chain import Link
from payloads import KINDS, payload
from reed_solomon_frames import bits_of, damaged, on_air, plain_block, search, sensor_bytes

TRIALS, UNCODED_WORK = 20, 0.3
FIELDS = list(filter(is_primitive, range(0x101, 0x200, 2)))
STEPS = [step for step in range(2, 128) if math.gcd(step, 255) == 1]


def random_link(rng, any_roots, unknown_framing):
    """Its messages, its frames, and the number of parity bits in each."""
    roots, depth = int(rng.choice([10, 16, 20, 24, 32])), int(rng.choice([1, 1, 1, 2, 4]))
    run = (int(rng.integers(255)), int(rng.choice(STEPS))) if any_roots else (int(rng.integers(2)), 1)
    sequence, inverted = rng.choice(["0", *NAMED] if unknown_framing else ["0", "ccsds"]), rng.integers(2)
    field = int(rng.choice(FIELDS))
    messages = [sensor_bytes(rng, depth * rng.integers(20, 256 - roots)) for _ in range(rng.integers(1, 4))]
    rows = [bits_of(plain_block(message, field, roots, *run, depth)) for message in messages]
    rows = [
        damaged(rng, row ^ scrambler_bits(sequence, len(row)) ^ inverted, rng.integers(1, 4)) for row in rows
    ]
    framing = (8 * rng.integers(5), 500 * rng.integers(2)) if unknown_framing else ()
    return [bytes(message.tolist()) for message in messages], on_air(rng, rows, *framing), 8 * roots * depth


def outcome(messages, frames, parity_bits):
    proposal, _ = search(frames)
    if not proposal:
        return "missed"
    received = [frame.data for frame in Link(proposal.layers).receive(frames)]
    return "right" if received == messages and proposal.layers[-1].parity_bits == parity_bits else "wrong"


def main():
    print("| Roots | Framing | Right | Missed | Wrong | Median CPU, s |\n" + "| --- " * 6 + "|")
    for any_roots, unknown_framing in ((False, False), (True, False), (False, True)):
        counts, times = Counter(), []
        for seed in range(TRIALS):
            link = random_link(np.random.default_rng(seed), any_roots, unknown_framing)
            started = time.process_time()
            counts[outcome(*link)] += 1
            times.append(time.process_time() - started)
        labels = "any" if any_roots else "from 0 or 1", "unknown" if unknown_framing else "known"
        cells = *labels, counts["right"], counts["missed"], counts["wrong"], f"{np.median(times):.2f}"
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    count_false()


def count_false():
    rng, false = np.random.default_rng(0), 0
    cases = [(kind, sequence, n) for kind in KINDS for sequence in ("0", "ccsds") for n in (800, 2040)]
    for kind, sequence, n in cases:
        frames = Frames.of_bits(payload(kind, 20, n, rng) ^ scrambler_bits(sequence, n))
        false += search(frames, UNCODED_WORK, catalog=True)[0] is not None
    print(f"\nA code was proposed in {false} of {len(cases)} sets of frames with none.")
