"""From the verdict on a block code to the layers that the search for a link is offered."""

import math
from dataclasses import replace

from blindfec.codes.counting import log_choose
from blindfec.layers.base.evidence import MOST_FIELDS
from blindfec.layers.base.layer import Layer, Proposal
from blindfec.layers.block.conversion import layers_of
from blindfec.layers.block.crc_splitting import crc_from_marker, split_crc
from blindfec.layers.block.describe import UNEXPLAINED_CONSTANTS
from blindfec.layers.block.frame_sync import SEPARATOR, FrameSync
from blindfec.layers.block.layer import Block
from blindfec.layers.length.span import Span
from blindfec.layers.marker.layer import SHORTEST_ALONE, Marker
from blindfec.layers.polarity import Inversion
from blindfec.recovery.result import CodeResult

PARAMETER_BITS = 20.0  # to name a listed or algebraic code, with its offset and scrambler
# The verifier has charged each check for its name already, with economies that a plain list of its columns
# lacks. So such a list is charged at most this share of the parity bits that `weigh` counts.
LARGEST_NAMING_SHARE = 0.25


def propose(found: CodeResult, sync: FrameSync, provisional: bool = False) -> Proposal:
    if not found.code:
        return Proposal((), code_result=found)
    *outer, block = layers_of(found.code, found.framing, found.identity)
    assert isinstance(block, Block)
    if sync.reframed:
        block, found = replace(block, layout=replace(block.layout, offset=0)), replace(found, framing=None)
    layers = (*outer, block)
    if found.status == "complete" and not provisional:
        layers = _with_crc_apart(outer, block, len(SEPARATOR) if sync.reframed else SHORTEST_ALONE)
    # A CRC's constants are its xorout.
    if not any(isinstance(layer, Block) and layer.code.constants.any() for layer in layers):
        found = replace(found, notes=tuple(note for note in found.notes if note != UNEXPLAINED_CONSTANTS))
    layers = _within_frames(layers) if sync.reframed else layers
    return Proposal(layers, _naming_bits(found), code_result=found, provisional=provisional)


def _with_crc_apart(outer: list[Layer], block: Block, least_marker: int) -> tuple[Layer, ...]:
    inner = split_crc(block, framed=any(isinstance(layer, Marker) for layer in outer))
    if inner[0] is block and outer and isinstance(marker := outer[-1], Marker):
        return (*outer[:-1], *(crc_from_marker(marker, block, least_marker) or (marker, block)))
    return (*outer, *inner)


def _within_frames(layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
    """The layers for frames, from those for the stream that was made of them."""
    index, marker = next((i, layer) for i, layer in enumerate(layers) if isinstance(layer, Marker))
    skipped = len(marker.bits) - marker.overlap - len(SEPARATOR)
    inverted = not marker.bits.startswith(SEPARATOR)
    return (*[Inversion()] * inverted, *[Span(skipped)] * bool(skipped), *layers[index + 1 :])


def _naming_bits(found: CodeResult) -> float:
    code, identity = found.code, found.identity
    assert code
    if code.name or code.algebraic:
        return PARAMETER_BITS
    listed = sum(float(log_choose(code.n, weight)) for weight in code.row_weights.tolist()) / math.log(2)
    listed = code.check_count if identity.generator_polynomial else listed / (identity.circulant_size or 1)
    counted = min(found.measurements.distinct_frames, MOST_FIELDS) * code.check_count
    return PARAMETER_BITS + min(listed, LARGEST_NAMING_SHARE * counted)
