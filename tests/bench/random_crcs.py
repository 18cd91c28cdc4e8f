"""Random CRCs of 16 to 32 bits, each from four clean packets.

The width, polynomial, init, xorout and reflection are random. A third of the runs have packets of one length,
a third of two, and a third of four. A result is wrong if it states another polynomial without listing the
true one, or another init or xorout without saying that they are in doubt. It is unproven if no CRC is
stated, and a note lists the true one as a candidate.
"""

import argparse
from collections import Counter

import numpy as np

import blindfec
from blindfec.layers.base.signal import Frames
from blindfec.layers.crc.layer import Crc

LENGTHS = {"one length": [0, 0, 0, 0], "two lengths": [0, 0, 1, 1], "four lengths": [0, 1, 2, 3]}
OUTCOMES = ("recovered", "ambiguous", "unproven", "not found", "wrong")


def outcome(seed, choices):
    rng = np.random.default_rng(seed)
    width, reflect = int(rng.integers(16, 33)), bool(rng.integers(2))
    poly, init, xorout = rng.integers(0, 1 << width, 3).tolist()
    true = Crc(width, poly | 1, init, reflect, reflect, xorout)
    sizes = rng.choice(np.arange(8, 65), 4, replace=False)[choices]
    sent = true.send(Frames.of_bits(rng.integers(0, 2, 8 * size) for size in sizes), rng)
    result = blindfec.recover(sent, catalog=False, work_limit=3, jobs=1)
    notes = " ".join(result.notes)
    listed = f"{true.poly:#x} of width {true.width}" in notes
    if result.status == "none":
        return "unproven" if listed else "not found"
    found = [layer for layer in result.link if layer.is_check]
    if len(found) != 1 or not isinstance(crc := found[0], Crc):
        return "wrong"
    if (crc.width, crc.poly) != (true.width, true.poly):
        return "ambiguous" if listed else "wrong"
    if (crc.refin, crc.refout) != (true.refin, true.refout):
        return "wrong"
    if crc.model == true.model and len(result.link) == 1:
        return "recovered"
    return "ambiguous" if "init" in notes else "wrong"


def main(count=100, first=0):
    tallies = {name: Counter() for name in LENGTHS}
    for seed in range(first, first + count):
        name = list(LENGTHS)[seed % len(LENGTHS)]
        tallies[name][result := outcome(seed, LENGTHS[name])] += 1
        if result in OUTCOMES[3:]:
            print(f"seed {seed}, {name}: {result}", flush=True)
    print("| Packets | " + " | ".join(OUTCOMES) + " |\n" + "| --- " * (len(OUTCOMES) + 1) + "|")
    for name, tally in tallies.items():
        print(f"| {name} | " + " | ".join(str(tally[key]) for key in OUTCOMES) + " |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    main(**vars(parser.parse_args()))
