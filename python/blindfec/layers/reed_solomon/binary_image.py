"""A Reed-Solomon block as a binary code, with any code that lies inside its message."""

from dataclasses import replace

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.constructions import algebraic_code
from blindfec.layers.reed_solomon.code import ReedSolomonCode


def binary_image(code: ReedSolomonCode, length: int, inner: Code | None) -> Code:
    """The checks on the bits of a block as sent, where each word has `length` symbols."""
    image, name = algebraic_code(code.algebraic(length, code.depth)), code.catalogue_name(length)
    message = np.arange(image.width)[code.parts(image.width)[0]]
    positions: tuple[int, ...] | None = tuple(message.tolist())
    if inner and (inner.punctured or inner.width > len(message)):
        inner = None
    if not inner and not code.parity_by_word:
        return replace(image, name=name, message_positions=positions)
    sent = (code.places(length).T[..., None] * code.symbol_bits + np.arange(code.symbol_bits)).ravel()
    rows, constants = [sent[row] for row in image.rows], image.constants
    if inner:
        rows += [message[row] for row in inner.rows]
        constants, own = np.append(constants, inner.constants), inner.message_positions
        positions = own and (*message[list(own)].tolist(), *message[inner.width :].tolist())
    return Code.from_rows(rows, image.width, constants, name=name, message_positions=positions)
