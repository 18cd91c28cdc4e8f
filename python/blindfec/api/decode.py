"""The public `decode`: the words of one block code, or the frames of a whole link."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blindfec.api.load_link import load_link
from blindfec.budget import using_jobs
from blindfec.channel.symbols import as_soft
from blindfec.codes.code import Code
from blindfec.codes.info_positions import with_message_positions
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.errors import InputError, whole
from blindfec.io.atomic import PathLike
from blindfec.io.captures.arrays import open_array
from blindfec.layers.base.signal import ComplexStream, Frames
from blindfec.layers.block.words.placement import Placement, decode_chunks
from blindfec.limits import MOST_JOBS
from blindfec.link.chain import Link
from blindfec.receiving import check_emit, joined_values, signals_for, through_link, words_to_emit
from blindfec.result import Recovery

CHUNK_SYMBOLS = 1 << 25  # each is copied once to join the last, so they are few


class DecodedFrame(NamedTuple):
    """A frame that passed: its bytes, the symbol at which it began, and the symbols that were corrected."""

    data: bytes
    place: int
    corrected: int


def decode(
    symbols: ArrayLike,
    code: Code | Link | Recovery | PathLike,
    *,
    emit: str = "message",
    info_positions: str | None = None,
    offset: int | None = None,
    sync: str | None = None,
    invert: bool = False,
    descramble: str | None = None,
    decoder: str = "auto",
    iterations: int | None = None,
    jobs: int | None = None,
) -> Any:
    """Decode soft symbols, positive for bit 1: a stream, or one codeword a row.

    `code` is a Code, a Link, a Recovery, a code file, a matrix file, or the name of a known code or link.
    The other arguments are the options of `blindfec decode`.

    Returns `words` (one row a frame: its message, or with emit="codewords" the word as sent) and, for
    each frame, `success`, `iterations` and the symbols `corrected`. Failed frames keep their place. A link
    that is more than one block code gives all its decoded bits as one row.

    With emit="frames" it returns a list of the frames that passed, each with `data`, `place` and `corrected`.
    """
    link = load_link(code)
    words = words_to_emit(link, emit)
    if words is None:
        with using_jobs(None if jobs is None else whole("jobs", jobs, 1, MOST_JOBS)):
            return _through_link(
                symbols, link, emit, Placement(offset, sync, invert, descramble), info_positions
            )
    known, stored = words[0], code.framing if isinstance(code, Recovery) else words[1]
    if info_positions:
        known = with_message_positions(known, info_positions)
    word_decoder = Decoder(known, decoder, iterations, jobs, emit)
    array = as_soft(symbols)
    rows = array.ndim == 2 and array.shape[1] == known.n
    if array.ndim == 2 and min(array.shape) > 1 and not rows and not (stored or sync or offset):
        raise InputError(f"the code has {known.n} symbols, but each row holds {array.shape[1]}")
    stream = array.reshape(-1)
    chunks = np.split(stream, range(CHUNK_SYMBOLS, len(stream), CHUNK_SYMBOLS))
    placement = Placement(offset, sync, invert, descramble, rows)
    return decode_chunks(chunks, word_decoder, stored, placement)


def _through_link(
    symbols: ArrayLike, link: Link, emit: str, placement: Placement, info_positions: str | None
) -> list[DecodedFrame] | Decoded:
    check_emit(link, emit)
    capture = open_array(symbols, complex_symbols="keep" if link.takes is ComplexStream else "project")
    pieces = list(through_link(link, signals_for(link, capture), placement, info_positions))
    frames = [frame for piece in pieces if isinstance(piece, Frames) for frame in piece]
    if emit == "frames":
        return [DecodedFrame(frame.data, int(frame.place), int(frame.corrected)) for frame in frames]
    values = np.concatenate([joined_values(piece) for piece in pieces])
    counts = np.array([[0], [sum(frame.corrected for frame in frames)]], np.int32)
    return Decoded((values > 0).view(np.uint8)[None], np.array([len(values) > 0]), *counts)
