"""The words of an IL2P packet: a header, then up to five of payload, each scrambled under its parity."""

import math
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.channel.symbols import signs
from blindfec.errors import InputError
from blindfec.layers.il2p.header import COUNT_BITS, HEADER_BYTES, parse_header, transparent_header
from blindfec.layers.reed_solomon.code import ReedSolomonCode
from blindfec.layers.reed_solomon.encoding import encode
from blindfec.layers.reed_solomon.words import decode_words

FIELD, HEADER_PARITY, MOST_PARITY = 0x11D, 2, 16
BASELINE_PARITY = ((61, 2), (123, 4), (185, 6), (247, 8))  # for words of up to so many bytes of payload
NEAR_TAP, FAR_TAP = 4, 9  # of the self-synchronising scrambler, which starts each word at all ones
# A packet is kept if noise would pass all its words with a chance below 2 ** -bits.
LEAST_BITS = 8.0


class Packet(NamedTuple):
    """`parity` is that of all the words, and `spent` is log2 of the corrections on offer."""

    bits: Bits
    parity: Bits
    corrected: int
    spent: float


def encode_packet(frame: Floats) -> Floats:
    count = len(frame) // 8
    if len(frame) % 8 or not 0 < count < 1 << COUNT_BITS:
        raise InputError(
            f"an IL2P packet holds 1 to {(1 << COUNT_BITS) - 1} whole bytes, not {len(frame)} bits"
        )
    bits = np.append(_bits_of(transparent_header(count)), frame > 0)
    sizes = [(HEADER_BYTES, HEADER_PARITY), *_word_sizes(count, most_parity=True)]
    messages = np.split(bits, np.cumsum([8 * size for size, _ in sizes])[:-1])
    codes = (ReedSolomonCode(FIELD, parity) for _, parity in sizes)
    return np.concatenate(
        [encode(code, signs(_scrambled(part))) for code, part in zip(codes, messages, strict=True)]
    )


def decode_packet(values: Floats) -> Packet | None:
    """The AX.25 frame, without a check sequence."""
    opening = _decode(values, [(HEADER_BYTES, HEADER_PARITY)])
    if not opening:
        return None
    header, rest = (
        parse_header(np.packbits(opening.bits).tobytes()),
        values[8 * (HEADER_BYTES + HEADER_PARITY) :],
    )
    # Later versions always send the most parity and leave its flag clear. Such a word has the baseline's
    # roots too, but not where the baseline's word would end.
    layouts = [True] if header.most_parity else [False, True]
    payloads = filter(None, (_decode(rest, _word_sizes(header.size, most)) for most in layouts))
    payload = max(payloads, key=lambda one: len(one.parity) - one.spent, default=None)
    if not payload or not (header.prefix or header.size):
        return None
    packet = _joined([opening._replace(bits=_bits_of(header.prefix)), payload])
    return packet if len(packet.parity) - packet.spent >= LEAST_BITS else None


def _word_sizes(count: int, most_parity: bool) -> list[tuple[int, int]]:
    """The bytes of payload and of parity in each word. The longer words come first."""
    words = -(-count // (255 - (MOST_PARITY if most_parity else BASELINE_PARITY[-1][1])))
    size, longer = divmod(count, words or 1)
    parity = MOST_PARITY if most_parity else next(parity for most, parity in BASELINE_PARITY if size <= most)
    return [(size + (index < longer), parity) for index in range(words)]


def _decode(values: Floats, sizes: list[tuple[int, int]]) -> Packet | None:
    parts = []
    for size, parity in sizes:
        sent, values = np.split(values, [8 * (size + parity)])
        if len(sent) < 8 * (size + parity):
            return None
        (word,), (spent,) = decode_words(
            ReedSolomonCode(FIELD, parity).algebraic(255), sent[None], hard_bits=0
        )
        if math.isinf(spent):
            return None
        corrected = int(np.count_nonzero(word != (sent > 0)))
        parts.append(Packet(_descrambled(word[: 8 * size]), word[8 * size :], corrected, float(spent)))
    return _joined(parts)


def _joined(parts: list[Packet]) -> Packet:
    nothing = _bits_of(b"")
    bits, parity, corrected, spent = zip(Packet(nothing, nothing, 0, 0.0), *parts, strict=True)
    return Packet(np.concatenate(bits), np.concatenate(parity), sum(corrected), sum(spent))


def _bits_of(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def _scrambled(bits: Bits) -> Bits:
    sent = [1] * FAR_TAP
    for bit in bits.tolist():
        sent.append(bit ^ sent[-NEAR_TAP] ^ sent[-FAR_TAP])
    return np.array(sent[FAR_TAP:], np.uint8)


def _descrambled(bits: Bits) -> Bits:
    sent = np.pad(bits, (FAR_TAP, 0), constant_values=1)
    return bits ^ sent[FAR_TAP - NEAR_TAP : -NEAR_TAP] ^ sent[:-FAR_TAP]
