"""Choose the bit order, parity position and scrambler that the algebra of a code leaves open.

The payload's statistics decide, or else convention. Bytes lowest bit first are those of the reciprocal
field. A word lowest power first has the inverse roots. Any run of symbols can be the parity. At full length,
all ones and some scramblers are codewords themselves.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from blindfec.arrays import Bits
from blindfec.channel.symbols import signs
from blindfec.codes.field import CCSDS_FIELD, STANDARD_FIELD
from blindfec.codes.polynomials import reciprocal
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.reed_solomon.byte_statistics import (
    CLEAR_BITS,
    low_bit_excess,
    predictability,
    unevenness,
)
from blindfec.layers.reed_solomon.decoding import decode
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.reed_solomon.search.placement import PlacedCode
from blindfec.layers.reed_solomon.search.windows import (
    LOWEST_BIT_SUFFIX,
    Pattern,
    either_polarity,
    named_sequences,
)

# Priors in bits, against the usual choice.
LOWEST_BIT_BITS, LOWEST_POWER_BITS, ODD_PARITY_BITS = 2.5, 4.0, 3.0
LARGER_FIELD_BITS, SMALL_FIRST_BITS, ANY_FIRST_BITS = 2.0, 4.0, 8.0
# The most that the payload's bytes, or a scrambler's, can say of the bit order.
BIT_ORDER_BITS = 8.0
SURE_ORDER_BITS = 3.0
BIT_ORDER_NOTE = (
    "the code fits bytes in the other bit order too, over the reciprocal field, and the payload does not "
    "decide; if the frames look turned round, end the code file with a layer of the kind bit-order"
)
CHANCE_EXCESS = 3.0  # standard deviations of a statistic, which say nothing


def choose_pattern(
    placed: PlacedCode, blocks: list[Bits], may_scramble: bool, may_invert: bool
) -> tuple[PlacedCode, list[Bits], list[str]]:
    """The likeliest of the patterns that the code cannot tell apart, the blocks under it, and notes."""
    code, size = placed.code, len(blocks[0])
    if any(len(block) != size for block in blocks) or size != code.order * code.row_bits:
        return placed, blocks, []
    # Under the right pattern a frame is a codeword, so a frame that holds only the other pattern must be one.
    origins = {placed.pattern: placed.origin}
    patterns = list(dict.fromkeys([placed.pattern, *either_polarity((None, *named_sequences()))]))
    bare = [Frame(signs(one.bits(placed.start + size, origins.get(one, placed.start)))) for one in patterns]
    decoded = decode(replace(code, length=code.order), placed.cut(Frames(tuple(bare))), soft=False)
    changes = {patterns[block.number]: block.bits for block in decoded if not block.corrected}
    gains = {one: unevenness([block ^ change for block in blocks]) for one, change in changes.items()}
    sequences, notes = list(dict.fromkeys(one.sequence for one in changes)), []
    usual = (
        "ccsds" if code.field_polynomial in (CCSDS_FIELD, reciprocal(CCSDS_FIELD)) and may_scramble else None
    )
    usual = usual if usual in sequences else None if None in sequences else placed.pattern.sequence
    best = max(gains, key=lambda one: gains[one] + CLEAR_BITS * (one.sequence == usual))
    if len(sequences) > 1:
        rival = max(gain for one, gain in gains.items() if one.sequence != best.sequence)
        reason = "the payload's statistics" if gains[best] > rival + CLEAR_BITS else "convention"
        notes.append(
            f"the scrambler {next(filter(None, sequences))} is a codeword, so the code cannot "
            f"show it: it is taken to be {'present' if best.sequence else 'absent'} by {reason}; "
            "edit the code file to change that"
        )
    upright, inverted = Pattern(best.sequence), Pattern(best.sequence, True)
    if upright in changes and inverted in changes:
        octets = np.packbits(np.concatenate([block ^ changes[upright] for block in blocks]))
        full, empty = np.count_nonzero(octets == 255), np.count_nonzero(octets == 0)
        best = inverted if may_invert and full > 2 * empty + CLEAR_BITS else upright
        if may_invert:
            notes.append(
                "all ones is a codeword, so the code cannot show the polarity: bytes of zeros are taken "
                "to be commoner than bytes of ones; edit the code file to change that"
            )
    placed = replace(placed, pattern=best, origin=origins.get(best, placed.start))
    return placed, [block ^ changes[best] for block in blocks], notes


def choose_parameters(placed: PlacedCode, blocks: list[Bits]) -> tuple[ReedSolomon, bool, list[str]]:
    """The code as its designer most likely wrote it, whether bytes are sent lowest bit first, and notes."""
    code = placed.code
    order, size = code.order, code.parity_bits
    ends = [block[:size] for block in blocks], [block[-size:] for block in blocks]
    head, tail = (max(unevenness(fields), predictability(fields)) for fields in ends)
    first_bits = 0.0 if abs(head - tail) < CLEAR_BITS else math.copysign(CLEAR_BITS, head - tail)
    excess = low_bit_excess(blocks)
    low_bits = LOWEST_BIT_BITS + math.copysign(
        min(max(0.0, excess**2 - CHANCE_EXCESS**2), BIT_ORDER_BITS), excess
    )
    if placed.pattern.sequence and placed.pattern.sequence.endswith(LOWEST_BIT_SUFFIX):
        low_bits -= BIT_ORDER_BITS
    costs = {}
    firsts = (False, True) if placed.start >= 0 else (False,)
    turns = (False, True) if code.symbol_bits == 8 and not code.dual_basis else (False,)
    for turned, lowest_power, backwards, first in product(turns, (False, True), (False, True), firsts):
        field = reciprocal(code.field_polynomial) if turned else code.field_polynomial
        step = code.step if turned ^ lowest_power == backwards else order - code.step
        root = -(code.first_root + code.roots - 1) % order if backwards else code.first_root
        one = replace(
            code,
            field_polynomial=field,
            step=step,
            first_root=root,
            lowest_power_first=lowest_power,
            parity="first" if first else "last",
        )
        layout = low_bits * turned + LOWEST_POWER_BITS * lowest_power + first_bits * first
        costs[one, turned or placed.lowest_bit_first] = (
            _code_bits(one) + layout + ODD_PARITY_BITS * (first != lowest_power)
        )
    best, lowest_bit_first = min(costs, key=costs.__getitem__)
    rival = min((cost for (_, low), cost in costs.items() if low != lowest_bit_first), default=math.inf)
    is_close = rival < costs[best, lowest_bit_first] + SURE_ORDER_BITS
    # The rarer order rests on convention alone, unless the payload or a scrambler speaks for it.
    is_rarer = lowest_bit_first and rival < math.inf and low_bits >= LOWEST_BIT_BITS
    return best, lowest_bit_first, [BIT_ORDER_NOTE] * (is_close or is_rarer)


def _code_bits(code: ReedSolomon) -> float:
    mirror = reciprocal(code.field_polynomial)
    field = LARGER_FIELD_BITS * (mirror < code.field_polynomial) + (mirror in (STANDARD_FIELD, CCSDS_FIELD))
    centred = (2 * code.first_root + code.roots - 1) % code.order == 0
    first = (
        0 if centred or code.first_root < 2 else SMALL_FIRST_BITS if code.first_root < 16 else ANY_FIRST_BITS
    )
    return field + first + 2 * math.log2(code.step)
