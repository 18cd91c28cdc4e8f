"""The turbo decoder on one core, on LTE's longest code with 6 iterations, against AFF3CT's.

The variable TURBO_DECODERS lists programs around AFF3CT's decoders, with colons between. Each is run as
`PROGRAM SYMBOLS BITS`. That reads words of this code as float32 symbols of amplitude 1, positive for bit 1,
writes one byte a decoded bit, and prints the CPU seconds that the decoding alone took.
"""

import os
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.layers.turbo.layer import Turbo

PEERS = [program for program in os.environ.get("TURBO_DECODERS", "").split(os.pathsep) if program]
LAYER = Turbo(6144, "13", ("message", "1:15", "2:15"), "qpp 263 480", tail="serial")
ITERATIONS, FRAMES, REPEATS, DECIBELS = 6, 128, 8, 0.8


def ours(symbols):
    started = time.process_time()
    soft, _ = LAYER.decoder.decode(symbols, 2 * ITERATIONS, stop_early=False)
    return time.process_time() - started, soft >= 0


def program(path, symbols):
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "symbols.f32", Path(folder) / "bits.u8"
        symbols.tofile(source)
        seconds = float(subprocess.check_output([path, source, target]))
        return seconds, np.fromfile(target, np.uint8).reshape(FRAMES, -1)


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (FRAMES, LAYER.k), np.uint8)
    clean, deviation = signs(LAYER.code.encode(messages)), np.float32(1.5**0.5 * 10 ** (-DECIBELS / 20))
    symbols = clean + deviation * rng.standard_normal(clean.shape, np.float32)
    decoders, best = {"blindfec": ours} | {Path(path).name: partial(program, path) for path in PEERS}, {}
    for _ in range(REPEATS):  # they take turns, so a busy spell slows all
        for name, decoder in decoders.items():
            seconds, bits = decoder(symbols)
            best[name] = min(best.get(name, (np.inf, 1)), (seconds, (bits != messages).any(axis=1).mean()))
    print(f"| Decoder | Mb/s | FER at {DECIBELS} dB | Ours over it |\n| --- | --- | --- | --- |")
    for name, (seconds, errors) in best.items():
        ratio = seconds / best["blindfec"][0]
        print(f"| {name} | {messages.size / seconds / 1e6:.1f} | {errors:.2g} | {ratio:.2f} |")
    if not PEERS:
        print("\nTURBO_DECODERS is not set.")
