"""Find the further blocks of a frame, each with a CRC like that of the first."""

import math
from collections import Counter
from dataclasses import replace

from blindfec.codes.polynomials import from_bits
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames
from blindfec.layers.crc.layer import Crc
from blindfec.layers.length.blocks import Blocks

FRAMES_TRIED = 8
LONGEST_HEADER = 4  # bytes of a block that its CRC does not cover
NAMING_BITS = 8.0


def find_blocks(frames: Frames, crc: Crc, ends: dict[int, int]) -> tuple[tuple[Layer, ...], float] | None:
    """Blocks of one size, or with a length byte, if more pass than chance allows."""
    end = Counter(ends.values()).most_common(1)[0][0]
    longer = [
        frames.frames[index] for index in ends if len(frames.frames[index]) > ends[index] + 2 * crc.width
    ]
    first = next(frames.frames[index] for index in ends if ends[index] == end)
    tried = Frames(tuple(longer[:FRAMES_TRIED]))
    candidates = []
    for header in range(0, 8 * LONGEST_HEADER + 1, 8):
        start, size = crc.start - header, end - crc.start + header
        candidates += [(Blocks(size, start % size), header)] if start >= 0 else []
        for place in range(0, min(header + 16, size - crc.width - 7), 8) if start >= 0 else ():
            rest = size - 8 * from_bits(first.bits[start + place :][:8])
            if crc.width <= rest <= 128:
                candidates.append((Blocks(max(rest, 8), start, place), header))
    best, most = None, 0.0
    for blocks, header in candidates if longer else ():
        check = replace(crc, start=header)
        pieces = [blocks.receive_frames(Frames((frame,))).frames[:64] for frame in tried]
        passed = [[bool(check.end_of(piece, False)) and piece.bits.any() for piece in row] for row in pieces]
        further = sum(max(0, sum(row) - 1) for row in passed)
        gain = further * (crc.width - math.log2(1 + sum(map(len, pieces)) / max(further, 1)) - 1.5)
        if gain > max(most, 2 * NAMING_BITS):
            best, most = (blocks, check), float(gain)
    return best and (best, NAMING_BITS)
