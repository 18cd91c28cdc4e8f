"""The turbo decoder on one core, on LTE's longest code with 6 iterations, against AFF3CT's.

The variable TURBO_DECODERS lists programs around AFF3CT's decoders, with colons between. Each is run as
`PROGRAM SYMBOLS BITS`. That reads words of this code as float32 symbols of amplitude 1, positive for bit 1,
writes one byte a decoded bit, and prints the CPU seconds that the decoding alone took.
"""

import time
from functools import partial

import numpy as np
from peers import listed_programs, pin_to_one_core, quickest_runs, run_program

from blindfec.channel.symbols import signs
from blindfec.layers.turbo.layer import Turbo

PEERS = listed_programs("TURBO_DECODERS")
LAYER = Turbo(6144, "13", ("message", "1:15", "2:15"), "qpp 263 480", tail="serial")
ITERATIONS, FRAMES, REPEATS, DECIBELS = 6, 128, 8, 0.8


def ours(symbols):
    started = time.process_time()
    soft, _ = LAYER.decoder.decode(symbols, 2 * ITERATIONS, stop_early=False)
    return time.process_time() - started, soft >= 0


def peer(path, symbols):
    seconds, bits = run_program([path], symbols)
    return seconds, bits.reshape(FRAMES, -1)


def main():
    pin_to_one_core()
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (FRAMES, LAYER.k), np.uint8)
    clean, deviation = signs(LAYER.code.encode(messages)), np.float32(1.5**0.5 * 10 ** (-DECIBELS / 20))
    symbols = clean + deviation * rng.standard_normal(clean.shape, np.float32)
    decoders = {"blindfec": ours} | {name: partial(peer, path) for name, path in PEERS.items()}
    best = quickest_runs(decoders, REPEATS, symbols)
    print(f"| Decoder | Mb/s | FER at {DECIBELS} dB | Ours over it |\n| --- | --- | --- | --- |")
    for name, (seconds, bits) in best.items():
        errors, ratio = (bits != messages).any(axis=1).mean(), seconds / best["blindfec"][0]
        print(f"| {name} | {messages.size / seconds / 1e6:.1f} | {errors:.2g} | {ratio:.2f} |")
    if not PEERS:
        print("\nTURBO_DECODERS is not set.")
