"""Runs of the whole search on captures that hold no code or CRC, and how many of them state one."""

import argparse
import time
from collections import Counter

import numpy as np

import blindfec
from blindfec.channel.symbols import signs, spell
from blindfec.layers.base.signal import Frames
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.line_code import Differential
from blindfec.layers.marker.layer import Marker
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.scrambler.sequences import NAMED
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.link.chain import Link

PREAMBLE = "10" * 16


def telemetry(count, size, rng):
    """Bytes: a header, a counter, wandering sensors of which some are stuck or copies, and perhaps fill."""
    sensors = size // 2
    steps = rng.normal(0, 2.0 ** rng.integers(-3, 8, sensors), (count, sensors))
    levels = rng.integers(0, 1 << rng.integers(3, 17, sensors))
    readings = np.abs(levels + steps.cumsum(axis=0)).astype(np.int64) * (rng.random(sensors) > 0.3)
    readings[:, 0], readings[:, 1] = rng.integers(1 << 16), np.arange(count) + rng.integers(1000)
    for copy in rng.integers(2, sensors, rng.integers(3)):
        readings[:, copy] = readings[:, rng.integers(1, sensors)]
    readings[:, rng.integers(sensors // 2, 2 * sensors) :] = rng.choice([0, 0x5555, 0xFFFF])
    rows = readings.astype(rng.choice([">u2", "<u2"])).view(np.uint8)
    return np.unpackbits(rows, axis=1).repeat(rng.choice([1, 1, 1, 3]), axis=0)[:count]


def packets(rng, vary):
    count, size = int(2 ** rng.uniform(0, 7)), int(2 ** rng.uniform(3, 7))
    rows = telemetry(count, size, rng) if rng.random() < 0.8 else rng.integers(0, 2, (count, 8 * size))
    return Frames.of_bits(row[: 8 * rng.integers(size // 2, size + 1) if vary else None] for row in rows)


def sync_word(rng):
    return str(rng.choice([f"{0x1ACFFC1D:032b}", f"{0x2DD4:016b}", spell(rng.integers(0, 2, 32))]))


def outer_layers(rng):
    """None, or a differential code, a self-synchronising scrambler or both."""
    layers = (Differential("nrz-i"), SelfSynchronisingScrambler((12, 17)))
    return tuple(layer for layer in layers if rng.random() < 0.25)


def noise(rng):
    values = rng.normal(0, 1, int(2 ** rng.uniform(10, 16)))
    return np.convolve(values, [1, rng.choice([0, 0.6])])  # white, or as after a filter


def uncoded_bursts(rng):
    framing = Hdlc() if rng.random() < 0.25 else Marker(PREAMBLE + sync_word(rng))
    link = Link((*outer_layers(rng), framing))
    bursts = [link.send(Frames((frame,)), rng).values for frame in packets(rng, rng.random() < 0.5)]
    return noisy(np.concatenate([np.pad(burst, rng.integers(50, 300, 2)) for burst in bursts]), rng)


def scrambled_telemetry(rng):
    frames, marker = packets(rng, False), sync_word(rng)
    sequence = str(rng.choice([*NAMED, "x^11+x^9+1", "x^7+x^4+1", "x^23+x^18+1"]))
    framing = Marker(marker, len(marker) + len(frames.frames[0]))
    return noisy(
        Link((*outer_layers(rng), framing, AdditiveScrambler(sequence))).send(frames, rng).values, rng
    )


def noisy(values, rng):
    symbols = rng.choice([-1, 1]) * values + rng.normal(0, rng.uniform(0.1, 0.4), len(values))
    return signs(symbols > 0) if rng.random() < 0.2 else symbols


SOURCES = (noise, uncoded_bursts, scrambled_telemetry)


def main(count=1000, first=0, work=3.0):
    runs, false, started = Counter(), Counter(), time.process_time()
    for seed in range(first, first + count):
        source = SOURCES[seed % len(SOURCES)]
        symbols = source(np.random.default_rng(seed)).astype(np.float32)
        result = blindfec.recover(symbols, work_limit=work, time_limit=3600, jobs=1)
        runs[source] += 1
        if result.status != "none" or any(layer.is_check for layer in result.link or ()):
            false[source] += 1
            print(f"seed {seed}, {source.__name__}: {result.status}, {result.link}", flush=True)
    print("| Capture | Runs | That state a code or CRC |\n| --- | --- | --- |")
    for source in SOURCES:
        print(f"| {source.__name__.replace('_', ' ')} | {runs[source]} | {false[source]} |")
    print(f"\n{work} units of work a run, and {time.process_time() - started:.0f} s of CPU in all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--work", type=float, default=3.0, help="the work limit of each run")
    main(**vars(parser.parse_args()))
