"""`blindfec.decode`, which joins the layers below as the command does."""

import numpy as np
from numpy.typing import ArrayLike

from blindfec.channel.symbols import as_soft
from blindfec.codes.code import Code
from blindfec.codes.info_positions import with_message_positions
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.errors import InputError
from blindfec.io.atomic import PathLike
from blindfec.io.matrices.loading import load_framed_code
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.placement import Placement, place_words, words_of
from blindfec.result import Recovery

CHUNK_SYMBOLS = 1 << 22


def decode(
    symbols: ArrayLike,
    code: Code | Recovery | PathLike,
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
) -> Decoded:
    """Decode soft symbols, positive for bit 1: a stream, or one codeword a row.

    `code` is a Code, a Recovery, a code file, a matrix file or a catalogue name. A Recovery and a code
    file also say how the stream is framed. The other arguments are the options of `blindfec decode`.

    Returns `words` (one row a frame: its message, or with emit="codewords" the word as sent) and, for
    each frame, `success`, `iterations` and the symbols `corrected`. Failed frames keep their place.
    """
    known, stored = _code_and_framing(code)
    if info_positions:
        known = with_message_positions(known, info_positions)
    engine = Decoder(known, decoder, iterations, jobs, emit)
    array = as_soft(symbols)
    rows = array.ndim == 2 and array.shape[1] == known.n
    if array.ndim == 2 and min(array.shape) > 1 and not rows and not (stored or sync or offset):
        raise InputError(f"the code has {known.n} symbols, but each row holds {array.shape[1]}")
    stream = array.reshape(-1)
    chunks = np.split(stream, range(CHUNK_SYMBOLS, len(stream), CHUNK_SYMBOLS))
    said = Placement(offset, sync, invert, descramble, rows)
    framing, replayed = place_words(chunks, known, stored, said, engine)
    return engine.join(engine.decode_stream(words_of(replayed, framing)))


def _code_and_framing(source: Code | Recovery | PathLike) -> tuple[Code, Framing | None]:
    if isinstance(source, Code):
        return source, None
    if isinstance(source, Recovery):
        if source.code is None:
            raise InputError(f"there is no code to decode with: {source.reason}")
        return source.code, source.framing
    if not (isinstance(source, str) or hasattr(source, "__fspath__")):
        raise InputError("a code is a Code, a Recovery, a file or a name; Code.from_matrix takes a matrix")
    return load_framed_code(source)
