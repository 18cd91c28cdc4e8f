"""Take a capture through a known link: what the library, the command and the decoder block share."""

from collections.abc import Iterable, Iterator
from itertools import dropwhile

import numpy as np

from blindfec.arrays import Floats
from blindfec.codes.code import Code
from blindfec.codes.info_positions import with_message_positions
from blindfec.decoding.decoder import Decoder
from blindfec.errors import InputError
from blindfec.io.captures.capture import Capture
from blindfec.layers.base.signal import ComplexStream, Frames, Signal, Stream
from blindfec.layers.block.conversion import framed_code, layers_of
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.placement import Placement, open_receiver
from blindfec.layers.polarity import Inversion
from blindfec.link.chain import Link
from blindfec.link.receiver import LinkReceiver
from blindfec.link.words import words_of_link


def through_link(
    link: Link, signals: Iterable[Signal], placement: Placement, info_positions: str | None = None
) -> Iterator[Signal]:
    """What comes out of the link, piece by piece. An empty signal stands for a pause in a live stream."""
    link, signals = _with_placement(link, signals, placement, info_positions)
    receiver = LinkReceiver(link)
    for signal in signals:
        yield receiver.push(signal) if len(signal) else receiver.pause()
    yield receiver.finish()


def words_to_emit(link: Link, emit: str) -> tuple[Code, Framing | None] | None:
    """The link as one block code and its framing, if the words of that code hold what is to be emitted."""
    behind_a_check = dropwhile(lambda layer: not layer.is_check, link)
    is_scrambled = any(layer.kind == "scrambler" for layer in behind_a_check)
    return None if emit == "frames" or (emit == "message" and is_scrambled) else words_of_link(link)


def check_emit(link: Link, emit: str) -> None:
    if emit not in ("message", "frames"):
        raise InputError(f"a link that is more than one block code can emit frames or message, not {emit!r}")
    if emit == "frames" and link.signal_types()[-1] is not Frames:
        raise InputError("no frames were found in this link; emit the message to get its decoded bits")


def signals_for(link: Link, capture: Capture, replayed: Iterable[Floats] | None = None) -> Iterator[Signal]:
    """The capture as the link takes it: its rows or lines as frames where that fits, or as one stream.

    `replayed` gives its chunks from the start, if a search has read some of them.
    """
    if link.takes is Frames and capture.packet_lengths is None:
        raise InputError("this link starts from whole packets; give one packet a line, or add a marker layer")
    if link.takes is ComplexStream and not capture.is_complex:
        raise InputError("this link starts from complex symbols, but the capture holds real ones")
    words = link.code is not None and capture.n == link.code.n and not capture.maybe_wrapped
    as_stream = link.takes is not Frames and not (words and accepts(link, Frames))
    if replayed is None:
        return capture.signals(as_stream)
    if as_stream:
        return _as_streams(replayed, link.takes)
    return iter([Frames.cut_from(np.concatenate(list(replayed)), capture.packet_lengths or ())])


def accepts(link: Link, signal: type) -> bool:
    """Whether the link can start from this type of signal."""
    try:
        link.signal_types(signal)
    except InputError:
        return False
    return True


def joined_values(signal: Signal) -> Floats:
    return (signal.joined() if isinstance(signal, Frames) else signal).values


def _with_placement(
    link: Link, signals: Iterable[Signal], placement: Placement, info_positions: str | None
) -> tuple[Link, Iterable[Signal]]:
    """The link with the user's placement and message positions, and the signals from their start."""
    if not (placement.sync or placement.descramble or placement.offset is not None or info_positions):
        return Link((Inversion(), *link), link.name) if placement.invert else link, signals
    words = framed_code(link.layers)
    if words is None:
        raise InputError(
            "the marker, offset, scrambler and message positions can be given only for one block code;"
            " for this link, edit its layers in the code file"
        )
    code = with_message_positions(words[0], info_positions) if info_positions else words[0]
    chunks = map(joined_values, signals)
    placed, replayed = open_receiver(chunks, Decoder(code), words[1], placement)
    return Link(layers_of(code, placed.framing)), _as_streams(replayed)


def _as_streams(chunks: Iterable[Floats], kind: type = Stream) -> Iterator[Stream]:
    """Consecutive arrays of symbols, each with its place."""
    place = 0
    for chunk in chunks:
        yield kind(chunk, place)
        place += len(chunk)
