"""Uncoded frames of the kinds that links carry, which must never pass for a code."""

import numpy as np

KINDS = ("random", "telemetry", "skewed", "idle", "few", "text", "ramp", "padded", "drifting")


def payload(kind, count, n, rng):
    bits = rng.integers(0, 2, (count, n), np.uint8)
    if kind == "telemetry":
        bits[:, :32] = bits[0, :32]
        bits[:, 32:48] = np.arange(count)[:, None] >> np.arange(16)[::-1] & 1
        bits[:, 48:96] = rng.random((count, 48)) < 0.1
        bits[rng.random(count) < 0.5, 48:] = bits[0, 48:]
    elif kind == "skewed":
        bits[:] = rng.random((count, n)) < rng.choice([0.005, 0.02, 0.1])
    elif kind == "idle":
        bits[rng.random(count) < 0.9] = bits[0]
    elif kind == "few":
        bits = bits[rng.integers(0, 20, count)]
    elif kind == "text":
        letters = rng.choice(np.frombuffer(b"    eeettaaooiinnsshrdlucmfwyp,.", np.uint8), count * n)
        bits = np.resize(np.unpackbits(letters), (count, n))
    elif kind == "ramp":
        bits = np.resize(np.unpackbits(np.arange(256, dtype=np.uint8)), (count, n))
    elif kind == "padded":
        bits[np.arange(n) > rng.integers(0, n // 3, (count, 1))] = 0
    elif kind == "drifting":
        readings = rng.integers(1000, 60000, n) + np.cumsum(rng.normal(0, 2, (count, n)), axis=0)
        bits = np.unpackbits(readings.astype(">u2").view(np.uint8), axis=1)[:, :n]
    return np.ascontiguousarray(bits)
