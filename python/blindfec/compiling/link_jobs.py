"""A small link for each kind of layer, which is sent, searched for and received."""

from collections.abc import Callable
from functools import partial

import numpy as np

import blindfec
from blindfec.budget import Budget
from blindfec.codes.constructions import cyclic
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import ComplexStream, Frames, Signal, Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.crc.layer import Crc
from blindfec.layers.interleaver.blocks import BlockInterleaver
from blindfec.layers.mapping.layer import Constellation
from blindfec.layers.marker.layer import Marker
from blindfec.layers.parts.layer import Part, Parts
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.from_checks import solve_scrambler
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.turbo.layer import Turbo
from blindfec.link.chain import Link

ASM = "0x1ACFFC1D"
K7 = ("171", "133")
SIGMA = 0.38  # a few errors in a thousand, so that correction is reached


def link_jobs() -> dict[str, Callable[[], object]]:
    hamming, bch = cyclic(7, 0o13), cyclic(15, 0o721)
    turbo = Turbo(64, "13", ("message", "1:15", "2:15"), "qpp 7 16")
    # The layers from the air to the data, and the bits in a frame of data.
    links: dict[str, tuple[tuple[Layer, ...], int]] = {
        "a concatenated code": ((Convolutional(K7), Marker(ASM), ReedSolomon(0x11D, 16)), 512),
        "a turbo code": ((Marker(ASM), turbo), 64),
        "a link with no code": ((Marker(ASM),), 256),
        "a CRC": ((Marker(ASM), AdditiveScrambler("ccsds"), Crc(16, 0x755B)), 128),
        "an interleaver": (
            (Marker(ASM), BlockInterleaver(12, 20), Convolutional(K7, termination="terminated")),
            114,
        ),
        "short words": ((Marker(ASM), Parts((hamming, bch), (Part(0, 0, 8), Part(56, 1, 6)))), 74),
        "a constellation": ((Constellation("8psk"), Marker(ASM), Crc.named("CRC-32")), 176),
    }
    return {name: partial(_send_and_find, *link) for name, link in links.items()} | {
        "a scrambler": _scrambler,
        "noise": _noise,
    }


def _send_and_find(layers: tuple[Layer, ...], frame_bits: int) -> object:
    link, rng = Link(layers), np.random.default_rng(0)
    frames = Frames.of_bits(rng.integers(0, 2, (100, frame_bits), np.uint8))
    data: Signal = frames if link.signal_types()[-1] is Frames else frames.joined()
    sent = link.send(data, rng)
    assert isinstance(sent, Stream)
    noise = rng.standard_normal(2 * len(sent), np.float32) * np.float32(SIGMA)
    is_complex = isinstance(sent, ComplexStream)  # whose points lie closer together
    received = type(sent)(sent.values + (noise.view(np.complex64) / 3 if is_complex else noise[::2]))
    link.receive(received)
    return blindfec.recover(received, catalog=False, work_limit=3, time_limit=3600, jobs=1)


def _scrambler() -> None:
    """Only a known code under an unknown scrambler leads a search here."""
    rng = np.random.default_rng(0)
    list(solve_scrambler(rng.integers(0, 2, (40, 64), np.uint8), rng.integers(0, 2, 40, np.uint8), Budget()))


def _noise() -> None:
    """Some kernels are reached only where every cheaper search has failed."""
    symbols = np.random.default_rng(0).standard_normal(2000, np.float32)
    blindfec.recover(symbols, work_limit=3, time_limit=3600, jobs=1)
