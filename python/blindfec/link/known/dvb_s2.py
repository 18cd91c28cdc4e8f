"""DVB-S2's chain from FECFRAME to BBFRAME (ETSI EN 302 307-1, 5.1.6 to 5.3): LDPC, BCH and scrambler.

Its 21 links are built on demand and not kept as files, since their LDPC codes are slow to build.
"""

from collections.abc import Iterator

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes import catalogue
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.constructions import algebraic_code
from blindfec.codes.identity import Identity
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.block.layer import Block, WordLayout
from blindfec.layers.block.recognise import recognise
from blindfec.layers.crc.model import Model
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.link.chain import Link

TITLE = "DVB-S2"
SHORT, NORMAL = 16200, 64800
FIELD_POLYNOMIALS = {SHORT: 0x402B, NORMAL: 0x1002D}  # g1 of Tables 6b and 6a
# Tables 5a and 5b. For each nominal rate: the LDPC code's k, and the errors that the BCH code corrects.
RATES = {
    SHORT: {
        "1-4": (3240, 12), "1-3": (5400, 12), "2-5": (6480, 12), "1-2": (7200, 12), "3-5": (9720, 12),
        "2-3": (10800, 12), "3-4": (11880, 12), "4-5": (12600, 12), "5-6": (13320, 12), "8-9": (14400, 12),
    },
    NORMAL: {
        "1-4": (16200, 12), "1-3": (21600, 12), "2-5": (25920, 12), "1-2": (32400, 12), "3-5": (38880, 12),
        "2-3": (43200, 10), "3-4": (48600, 12), "4-5": (51840, 12), "5-6": (54000, 10), "8-9": (57600, 8),
        "9-10": (58320, 8),
    },
}  # fmt: skip
# By the name of each link: n and k of its LDPC code, and t of its BCH code.
MODES = {
    f"dvb-s2-{'short' if n == SHORT else 'normal'}-{rate}": (n, k, t)
    for n, rates in RATES.items()
    for rate, (k, t) in rates.items()
}
SCRAMBLER = AdditiveScrambler("dvb")
HEADER_BITS, HEADER_CRC = 80, Model(8, 0xD5)
DATA_LENGTH_FIELD = slice(32, 48)  # DFL
LEAST_HEADER_SHARE = 0.7
NAMING_BITS = 5.0  # to name one of the modes
LDPC_NAMING_BITS = 22.0  # to name a code of the normal frames, its offset and its polarity


def link_named(name: str) -> Link:
    n, k, _ = MODES[name]
    ldpc = Block(catalogue.lookup(f"dvb-s2-{n}-{k}"), WordLayout(period=n))
    return Link((ldpc, _bch_layer(name), SCRAMBLER), TITLE)


def next_layers(signal: Signal, context: Context) -> Iterator[Proposal] | None:
    """The proposals of this chain that may follow the outer layers, or None if there can be none."""
    hints, last = context.hints, context.outer[-1] if context.outer else None
    if isinstance(last, Block) and isinstance(signal, Frames) and (name := _mode_of(last.code)):
        return _behind_ldpc(name, signal)
    if not last and type(signal) is Stream and hints.n == NORMAL and not (hints.marker or hints.scrambler):
        return _normal_ldpc(signal, context)
    return None


def _mode_of(ldpc: Code) -> str | None:
    return next((name for name, (n, k, _) in MODES.items() if ldpc.name == f"dvb-s2-{n}-{k}"), None)


def _bch_layer(name: str) -> Block:
    n, k, t = MODES[name]
    code = algebraic_code(Algebraic("bch", FIELD_POLYNOMIALS[n], k, 1, 2 * t))
    return Block(code, identity=Identity())  # the link's identity stays that of its LDPC code


def _normal_ldpc(stream: Stream, context: Context) -> Iterator[Proposal]:
    """The LDPC code of normal frames, which are too long for the block code's own finder."""
    steps = recognise(stream.values, context.budget, NORMAL, longest=NORMAL)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        found = end.value
    if not found or context.hints.offset not in (None, found.offset):
        return
    code, inverted = catalogue.lookup(found.code.name), bool(found.code.constants.any())
    if np.array_equal(found.code.constants, inverted * (code.row_weights & 1)):
        ldpc = Block(code, WordLayout(offset=found.offset, period=NORMAL))
        yield Proposal((*[Inversion()] * inverted, ldpc), LDPC_NAMING_BITS, sole=True)


def _behind_ldpc(name: str, messages: Frames) -> Iterator[Proposal]:
    """The BCH code, with the scrambler only if that brings out BBHEADERs: no code can bear it out."""
    bch = _bch_layer(name)
    frames = SCRAMBLER.receive_frames(bch.receive_frames(messages))
    if sum(_has_header(frame.bits) for frame in frames) > LEAST_HEADER_SHARE * len(frames):
        yield Proposal((bch, SCRAMBLER), NAMING_BITS, name=TITLE, sole=True)
    else:
        note = (
            "The codes are those of DVB-S2, but its scrambler brings out no BBHEADER."
            f" To undo it all the same, decode with --code {name}."
        )
        yield Proposal((bch,), NAMING_BITS, (note,), sole=True)


def _has_header(frame: Bits) -> bool:
    """Whether it opens with a BBHEADER: one whose CRC-8 holds, and whose data field fits the frame."""
    data_bits = int.from_bytes(np.packbits(frame[DATA_LENGTH_FIELD]).tobytes(), "big")
    return data_bits <= len(frame) - HEADER_BITS and not HEADER_CRC.value(frame[:HEADER_BITS])
