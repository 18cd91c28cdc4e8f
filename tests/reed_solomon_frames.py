"""Frames under Reed-Solomon codes, from an encoder of their own, and a way to search them."""

import numpy as np

from blindfec.budget import Budget
from blindfec.channel.symbols import signs
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.recovery.options import Options


def times(a, b, polynomial):
    product = 0
    for bit in f"{b:b}":
        product <<= 1
        product = min(product, product ^ polynomial) ^ a * int(bit)
    return product


def plain_block(message, polynomial, roots, first_root=0, step=1, depth=1):
    """The message's symbols and then the parity, by long division."""
    size = 1 << polynomial.bit_length() - 1
    powers = [1]
    for _ in range(size - 2):
        powers.append(times(powers[-1], 2, polynomial))
    generator = [1]
    for index in range(first_root, first_root + roots):
        scaled = [times(term, powers[step * index % (size - 1)], polynomial) for term in generator]
        generator = [high ^ low for high, low in zip([*generator, 0], [0, *scaled], strict=True)]
    logs, terms = np.append(0, np.argsort(powers)), np.array(generator)
    rest = np.append(message, np.zeros(roots * depth, int)).reshape(-1, depth)
    for row in range(len(rest) - roots):
        products = np.take(powers, logs[terms][:, None] + logs[rest[row]], mode="wrap")
        rest[row : row + roots + 1] ^= products * (terms[:, None] > 0) * (rest[row] > 0)
    return np.append(message, rest[-roots:])


def bits_of(symbols, width=8):
    return (np.asarray(symbols)[:, None] >> np.arange(width)[::-1] & 1).astype(np.uint8).ravel()


def sensor_bytes(rng, size):
    """Small readings, some of them zero, behind a first byte that is not."""
    readings = rng.integers(0, 1 << rng.integers(1, 9, size)) * (rng.random(size) > 0.2)
    return np.append(0xA5, readings[1:])


def damaged(rng, bits, errors, width=8):
    """With one bit wrong in each of so many symbols."""
    wrong = np.array(bits, np.uint8)
    wrong[width * rng.choice(len(bits) // width, errors, replace=False) + rng.integers(0, width, errors)] ^= 1
    return wrong


def on_air(rng, rows, header=0, noise_after=0):
    """Each row of bits behind a random header. Noise after it, as strong as the signal, hides its end."""
    padded = (
        np.concatenate([rng.integers(0, 2, header), row, rng.integers(0, 2, noise_after)]) for row in rows
    )
    return Frames(tuple(Frame(signs(bits)) for bits in padded), open_ended=noise_after > 0)


def search(frames, work=np.inf, catalog=False, outer=()):
    """The first proposal or None, and the work that it took."""
    budget = Budget(work=work)
    for proposal in ReedSolomon.find(frames, Context(Hints(catalog=catalog), Options(), budget, outer)):
        if proposal or budget.exhausted:
            return proposal, budget.spent
    return None, budget.spent
