"""Common factors that are no CRC: from copied fields, other codes, or a wrong guess at an outer layer."""

from itertools import takewhile

import numpy as np

from blindfec.codes.polynomials import degree, reciprocal, remainder
from blindfec.layers.base.layer import Context, Layer, since_last_check
from blindfec.layers.crc.model import powers
from blindfec.layers.crc.search.factors import quotient, stride
from blindfec.layers.crc.search.priors import is_catalogued
from blindfec.layers.line_code import Differential

XOR_OF_BYTES = 0x101
MOST_PERIODS = 8


def is_lookalike(generator: int, multiples: list[int], length: int, context: Context) -> bool:
    width = degree(generator)
    poly = generator ^ 1 << width
    quotients = [quotient(value, generator) for value in multiples[:6] if not remainder(value, generator)]
    # A convolutional code of rate 1/n multiplies a polynomial in x ** n by its interleaved generators.
    if quotients and all(stride(value) != 1 for value in quotients):
        return True
    # A field that is sent again d bits later gives x ** d + 1, and with it every factor of that.
    periods = np.flatnonzero(powers(width, poly, length + 1) == 1)[1:]
    for period in periods[:MOST_PERIODS].tolist():
        if 2 * sum(not remainder(value, 1 << period | 1) for value in multiples[:6]) > len(quotients):
            return True
    if is_catalogued(width, poly):
        return False
    # A field sent three times, a parity of columns, or interleaved words.
    if stride(generator) > 1 or (width > 12 and generator.bit_count() <= 3):
        return True
    # Two roots of a Reed-Solomon code over bytes.
    if width == 16 and not remainder(generator, XOR_OF_BYTES):
        return True
    # A whole word of a cyclic code, whose errors the block layer can correct.
    if len(periods) and periods[0] >= length - 1:
        return True
    return is_from_descrambler(generator, context) or _is_from_line_code(generator, context)


def is_from_descrambler(generator: int, context: Context) -> bool:
    """Undoing a self-synchronising scrambler multiplies a frame by its taps, read in either direction."""
    taps = [1 + sum(1 << delay for delay in getattr(layer, "delays", ())) for layer in _filters(context)]
    return any(not remainder(generator, way) for one in taps if one > 1 for way in (one, reciprocal(one)))


def _is_from_line_code(generator: int, context: Context) -> bool:
    """Undoing a differential code multiplies a frame by x + 1, which makes a CRC a bit wider."""
    has_spare_parity = not generator.bit_count() % 2 and degree(generator) % 8 in (1, 2)
    return has_spare_parity and any(isinstance(layer, Differential) for layer in _filters(context))


def _filters(context: Context) -> list[Layer]:
    """The layers since the last that made whole, checked frames."""
    return list(takewhile(lambda layer: layer.kind != "hdlc", since_last_check(context.outer)))
