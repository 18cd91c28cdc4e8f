"""Streams as a demodulator would leave them, and ways to search them for a block code."""

import numpy as np

import blindfec
from blindfec.budget import Budget
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.encoder import encode
from blindfec.gf2.elimination import rank
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Stream
from blindfec.layers.block.layer import Block
from blindfec.layers.marker.patterns import parse_marker
from blindfec.layers.scrambler.sequences import scrambler_bits
from blindfec.recovery.options import Options

CCSDS_MARKER = parse_marker("0x1ACFFC1D")
OWN_MARKER = parse_marker("0xD391A6E2")


def bits_of(text):
    return np.array(list(text), np.uint8)


def codewords(code, count, seed=0, header=""):
    """Random messages, each opening with the bits of `header`."""
    messages = np.random.default_rng(seed).integers(0, 2, (count, code.k), np.uint8)
    messages[:, : len(header)] = bits_of(header)
    return encode(code, messages)


def framed(words, marker="", scrambler="0", per_marker=1):
    """One frame a row: the marker, then the scrambled words."""
    payloads = words.reshape(-1, per_marker * words.shape[1])
    markers = np.tile(bits_of(marker), (len(payloads), 1))
    return np.hstack([markers, payloads ^ scrambler_bits(scrambler, payloads.shape[1])])


def received(bits, ber, seed=0):
    bits = np.ascontiguousarray(bits, np.uint8).reshape(-1)
    return transmit(bits, sigma_for_ber(ber), np.random.default_rng(seed + 1000))


def received_rows(bits, ber, seed=0):
    """As `received`, but each frame keeps its row."""
    return received(bits, ber, seed).reshape(bits.shape)


def differential(bits):
    return np.bitwise_xor.accumulate(bits.reshape(-1))


def in_bursts(frames, ber, seed=0, gaps=(100, 700)):
    """Each frame after a stretch of noise, in a polarity of its own."""
    rng = np.random.default_rng(seed)
    pieces = []
    for symbols in received_rows(frames, ber, seed):
        pieces += [rng.standard_normal(rng.integers(*gaps), np.float32), rng.choice([-1, 1]) * symbols]
    return np.concatenate(pieces).astype(np.float32)


def convolved(count, generators, seed=0):
    """A convolutional stream, one output of each generator for each of `count` random bits."""
    message = np.random.default_rng(seed).integers(0, 2, count)
    outputs = [np.convolve(message, bits_of(f"{generator:b}"))[:count] & 1 for generator in generators]
    return np.column_stack(outputs).astype(np.uint8)


def same_checks(found, code):
    if found.width != code.width:
        return False
    ranks = [rank(words, code.width) for words in (found.words, np.vstack([found.words, code.words]))]
    return ranks == [code.width - code.k] * 2


def blindly(stream, **hints):
    """`recover` without the catalogue, bounded by work."""
    return blindfec.recover(stream, **{"catalog": False, "work_limit": 30, "time_limit": 3600} | hints)


def block_proposals(signal, outer=(), work=30, **hints):
    """All that the block finder proposes for a signal or a stream of values, without the catalogue."""
    context = Context(Hints(**{"catalog": False} | hints), Options(jobs=1), Budget(work=work), outer)
    signal = Stream(signal) if isinstance(signal, np.ndarray) else signal
    return [proposal for proposal in Block.find(signal, context) if proposal]


def finished(steps):
    """What a generator of slices of work returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
