"""Which receiver a code or link needs, for the decoder block's input and for what it is to emit."""

from collections.abc import Callable
from dataclasses import dataclass

from blindfec.codes.code import Code
from blindfec.codes.info_positions import with_message_positions
from blindfec.decoding.decoder import Decoder
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frames
from blindfec.layers.block.conversion import framed_code, layers_of
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.placement import Placement, told_framing
from blindfec.link.chain import Link
from blindfec.receiving import accepts, check_emit, words_to_emit
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.framers import shifted
from gnuradio.blindfec.receivers import LinkPackets, WordPackets

Receiver = WordPackets | LinkPackets
# From the place of its first symbol, and the receiver before it, which it may carry on.
ReceiverFactory = Callable[[int, Receiver | None], Receiver]


@dataclass(frozen=True)
class DecoderOptions:
    """The decoder block's parameters of these names."""

    emit: str
    info_positions: str
    iterations: int | None
    jobs: int


def choose_receiver(message: CodeMessage, n: int, options: DecoderOptions) -> ReceiverFactory:
    """What builds the receiver for this code or link. Raises InputError at once if it cannot be used."""
    code, framing, link = message.code, message.framing, message.link
    if link is not None:
        words = None if message.packets and options.emit != "codewords" else words_to_emit(link, options.emit)
        if words is None:
            return _through_link(link, n, message.packets, options)
        # A sink's framing says where its stream's words begin, which a link with a marker leaves out.
        code, framing = words[0], framing if framing and framing.n == words[0].n else words[1]
    assert code is not None
    if options.emit == "frames":
        return _through_link(Link(layers_of(code, framing)), n, False, options)
    return _word_by_word(*_with_options(code, framing, n, options), n, options)


def _with_options(
    code: Code, framing: Framing | None, n: int, options: DecoderOptions
) -> tuple[Code, Framing]:
    if n not in (0, code.n):
        raise InputError(f"a code of length {code.n} cannot decode frames of {n} symbols")
    if options.info_positions:
        code = with_message_positions(code, options.info_positions)
    return code, told_framing(code, framing, Placement(rows=n > 0))


def _word_by_word(code: Code, framing: Framing, n: int, options: DecoderOptions) -> ReceiverFactory:
    def make(start: int, former: Receiver | None) -> Receiver:
        decoder = Decoder(code, "auto", options.iterations, options.jobs, options.emit)
        if isinstance(former, WordPackets) and former.input_framing == framing:
            former.receiver.change_decoder(decoder)
            return former
        return WordPackets(decoder, framing, shifted(framing, -start), n > 0, start)

    return make


def _through_link(link: Link, n: int, packets: bool, options: DecoderOptions) -> ReceiverFactory:
    words = framed_code(link.layers)
    if words and not packets and (options.info_positions or n == words[0].n):
        link = Link(layers_of(*_with_options(*words, n, options)), link.name)
    elif options.info_positions:
        raise InputError("message positions can be given only for one block code; edit this link's code file")
    takes = (
        Frames if accepts(link, Frames) and (packets or n or not accepts(link, link.takes)) else link.takes
    )
    check_emit(link, options.emit)
    return lambda start, _: LinkPackets(link, takes, start)
