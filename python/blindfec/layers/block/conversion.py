"""Between a chain of layers and the pair of a Code and a Framing, which version 1 of the code file holds."""

from collections.abc import Iterable
from dataclasses import replace

from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.errors import InputError
from blindfec.layers.base.layer import Layer
from blindfec.layers.block.layer import Block, WordLayout
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.slots import LONGEST_BURST
from blindfec.layers.length.span import Span
from blindfec.layers.line_code import Differential
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.patterns import SHORTEST_MARKER, inverse
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.layer import AdditiveScrambler


def layers_of(
    code: Code | None, framing: Framing | None, identity: Identity | None = None
) -> tuple[Layer, ...]:
    """The layers from the air inwards. Without a code, they end with the marker."""
    if framing is None:
        return (Block(code, identity=identity),) if code else ()
    layers: list[Layer] = [Differential()] * framing.differential
    layers += [Inversion()] * framing.inverted
    layout = WordLayout(framing.words, framing.offset, fixed=framing.fixed)
    if not framing.marker:
        layout = replace(layout, period=framing.period or framing.n, scrambler=framing.scrambler)
    elif framing.period or not code:
        layers.append(Marker(framing.marker, framing.period))
    else:
        longest = framing.gap + framing.words * framing.n if framing.words else LONGEST_BURST
        layers.append(Marker(framing.marker, longest=longest))
    if not code:
        return tuple(layers)
    if framing.marker:
        layers += [AdditiveScrambler(framing.scrambler)] if framing.scrambler else []
        layers += [Span(framing.gap)] * bool(framing.gap)
    return (*layers, Block(code, layout, identity))


def framed_code(layers: Iterable[Layer]) -> tuple[Code, Framing | None] | None:
    """The inverse of `layers_of`. None where the layers are more than a Framing can say."""
    outer = list(layers)
    block = outer.pop() if outer else None
    if not isinstance(block, Block):
        return None
    if not outer and block.layout == WordLayout():
        return block.code, None
    framing: Framing | None = block.framing
    try:
        for layer in outer:
            framing = framing and _with_layer(framing, layer)
    except InputError:  # such as a period that cannot hold a word
        return None
    return (block.code, framing) if framing else None


def _with_layer(framing: Framing, layer: Layer) -> Framing | None:
    """`framing` with one more layer, the layers being taken from the air inwards."""
    if not framing.marker:
        if isinstance(layer, Inversion):
            return replace(framing, inverted=not framing.inverted)
        if isinstance(layer, Differential) and not framing.differential:
            return replace(framing, differential=True, inverted=layer.name == "nrz-i")
        if isinstance(layer, Marker) and len(layer.bits) - layer.overlap >= SHORTEST_MARKER:
            bits = layer.bits[: len(layer.bits) - layer.overlap]
            return replace(framing, marker=bits, period=layer.period, scrambler=None)
    elif isinstance(layer, Inversion):
        return replace(framing, marker=inverse(framing.marker))
    elif isinstance(layer, Span):
        words = framing.words or (layer.length and layer.length // framing.n) or None
        return replace(framing, gap=framing.gap + layer.start, words=words)
    elif isinstance(layer, AdditiveScrambler) and not (framing.scrambler or framing.gap or layer.start):
        return replace(framing, scrambler=layer.sequence)
    return None
