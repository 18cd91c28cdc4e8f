"""See whether a code that was found is a CRC, or a sparse code with a CRC in its message."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from blindfec.arrays import Bits, Flags, Integers
from blindfec.codes.code import Code
from blindfec.codes.encoder import any_codeword
from blindfec.codes.entries import with_rows
from blindfec.codes.identify import identify
from blindfec.codes.polynomials import degree, from_bits, gcd
from blindfec.codes.samples import sample_of, sampled_words
from blindfec.layers.base.layer import Layer
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.block.layer import Block
from blindfec.layers.crc.catalogue import NAMES
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.model import NARROWEST, WIDEST
from blindfec.layers.length.span import Span
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.patterns import COMMON_MARKERS

CORRECTING_ROOTS = 4  # so many in a row correct two errors, which a CRC is not designed for
WEIGHT_GAP = 2.0  # the lightest check of the CRC is at least this many times the heaviest of the code


def split_crc(block: Block, framed: bool) -> tuple[Layer, ...]:
    """The plainest layers that are exactly the code of `block`. Only `framed` words can be a CRC alone."""
    code = block.code
    width = code.n - code.k
    if code.name or block.codec.joins:
        return (block,)
    crc = _crc_of(code, np.arange(code.n), width) if framed and block.layout.words == 1 else None
    if crc and (crc.facts()["name"] or not (_corrects(code) or width % 8 or code.n % 8)):
        return Span(0, code.n), crc
    if code.algebraic or (is_light := light_rows(code)).all():
        return (block,)
    light = with_rows(code, is_light)
    outer = replace(block, code=light)
    if crc := _crc_of(code, outer.codec.frame_columns, light.k - code.k):
        name = block.identity.name if block.identity else None
        return replace(outer, identity=replace(identify(light, catalog=False), name=name)), crc
    return (block,)


def crc_from_marker(marker: Marker, block: Block, least_marker: int) -> tuple[Layer, ...] | None:
    """The marker and a CRC of whole bytes, if the word is one but for its first few bits.

    Those of a counter never change in a short capture, and so pass for the end of an unknown marker.
    At least `least_marker` of its bits are no header.
    """
    code = block.code
    width, lacking = code.n - code.k, -code.n % 8
    if code.name or block.codec.joins or block.layout.words != 1 or _corrects(code):
        return None
    is_whole_cycle = code.n == (1 << width) - 1
    is_exact = marker.bits in COMMON_MARKERS or len(marker.bits) - lacking < least_marker
    if not lacking or width % 8 or is_whole_cycle or is_exact:
        return None
    crc = _crc_of(code, np.arange(code.n), width, marker.bits[-lacking:])
    shared = replace(marker, overlap=lacking, longest=marker.longest + lacking)
    return (shared, Span(0, code.n + lacking), crc) if crc else None


def light_rows(code: Code) -> Flags:
    """All but those that are far heavier than the rest, as the checks of a CRC in the message are."""
    weights = np.sort(code.row_weights)
    gaps = np.flatnonzero(weights[1:] >= WEIGHT_GAP * weights[:-1])
    return code.row_weights <= weights[gaps[-1] if len(gaps) else -1]


def _corrects(code: Code) -> bool:
    return bool(code.algebraic and code.algebraic.roots >= CORRECTING_ROOTS)


def _crc_of(code: Code, columns: Integers, width: int, header: str = "") -> Crc | None:
    """The CRC of this width that ends these columns of every word, behind the fixed bits of `header`."""
    if not NARROWEST <= width <= min(WIDEST, code.k):
        return None
    frames = (sampled_words(sample_of(code)) ^ any_codeword(code))[:, columns]
    frames = np.hstack([np.tile(np.array(list(header), np.uint8), (len(frames), 1)), frames])
    for crc in _possible_crcs(frames, width):
        if all(np.array_equal(crc.check_bits(bits[:-width]), bits[-width:]) for bits in frames):
            return crc
    return None


def _possible_crcs(frames: Bits, width: int) -> Iterator[Crc]:
    """Named ones first. One length cannot part `init` from `xorout`, so any other gets an `init` of 0."""
    for reflected in (False, True):
        differences = frames[1:] ^ frames[0]
        generator = reduce(gcd, map(from_bits, turn_bytes(differences) if reflected else differences))
        if degree(generator) == width and generator & 1:
            poly = generator ^ 1 << width
            yield from (Crc(*model) for model in NAMES if model[:2] == (width, poly))
            plain = Crc(width, poly, 0, reflected, reflected)
            added = plain.check_bits(frames[0, :-width]) ^ frames[0, -width:]
            in_order = added.reshape(-1, 8)[::-1].ravel() if plain.byte_order == "little" else added
            yield replace(plain, xorout=from_bits(in_order))
