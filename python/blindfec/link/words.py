"""A link as one block code and its Framing, which is all that `--emit codewords` and a matrix file know."""

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.block.conversion import framed_code
from blindfec.layers.block.layer import Block, WordLayout
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.length.span import Span
from blindfec.layers.line_code import Differential
from blindfec.layers.marker.layer import Marker
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.link.chain import Link


def words_of_link(link: Link) -> tuple[Code, Framing | None] | None:
    """The visible code, and where its words lie. None where a Framing cannot say that."""
    if exact := framed_code(link.layers):
        return exact
    first = next((index for index, layer in enumerate(link) if layer.is_check), None)
    if first is None or link.code is None:
        return None
    outer, check = link.layers[:first], link.layers[first]
    if isinstance(check, Block) and check.code.width == link.code.width:
        return framed_code((*outer, Block(link.code, check.layout)))
    back_to_back = isinstance(check, ReedSolomon) and check.blocks > 1
    if link.frame_bits[first] != link.code.n and not back_to_back:
        return None
    outer = outer[:-1] if outer[-1:] == (LowestBitFirst(),) else outer  # the visible code has the bit order
    bare = outer == (Span(0, link.code.n),)  # packets of one length
    return framed_code((*(() if bare else outer), Block(link.code, WordLayout(None if back_to_back else 1))))


def single_code(link: Link) -> tuple[Code, Framing | None]:
    """The visible code, with its framing if a Framing can say it."""
    if words := words_of_link(link):
        return words
    if link.code is None:
        raise InputError("this link has no block code of one length, and so no parity-check matrix")
    return link.code, None


def outer_framing(link: Link) -> Framing | None:
    """What the released keys `marker`, `period`, `differential` and `scrambler` can say of any link."""
    marker = next((layer for layer in link if isinstance(layer, Marker)), None)
    if marker is None:
        return None
    return Framing(
        0,
        marker.period,
        marker=marker.bits,
        differential=any(isinstance(layer, Differential) for layer in link),
        scrambler=next((layer.sequence for layer in link if isinstance(layer, AdditiveScrambler)), None),
    )
