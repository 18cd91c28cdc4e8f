"""Cut a stream into the words of a known code, finding whatever was not said of their place."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from blindfec.arrays import Floats
from blindfec.codes.code import Code
from blindfec.decoding.decoder import Decoder
from blindfec.errors import InputError
from blindfec.layers.block.words.alignment import MOST_WORDS
from blindfec.layers.block.words.framer import Framer, frame
from blindfec.layers.block.words.framing import Framing, parse_marker
from blindfec.layers.block.words.offsets import find_offset
from blindfec.layers.marker.periodic import inverse
from blindfec.layers.marker.periods import marker_period
from blindfec.layers.marker.tracker import find_markers
from blindfec.layers.scrambler.sequences import resolve_scrambler

MARKER_SAMPLE = 1 << 20


@dataclass(frozen=True)
class Placement:
    """What the user says of the stream. `rows` is for symbols that came as one word a row."""

    offset: int | None = None
    sync: str | None = None
    invert: bool = False
    descramble: str | None = None
    rows: bool = False


def place_words(
    chunks: Iterable[Floats],
    code: Code,
    stored: Framing | None,
    said: Placement,
    decoder: Decoder | None = None,
) -> tuple[Framing, Iterator[Floats]]:
    """The framing of this stream, and all its chunks. What is `said` overrules what was `stored`.

    Without the code's `decoder`, nothing is looked for in the stream.
    """
    framing = stored or Framing(code.n, code.n)
    if framing.n != code.n:
        raise InputError(f"the framing is for words of {framing.n} symbols, but the code has {code.n}")
    offset = said.offset
    if said.rows and not (said.sync or offset):
        # Whoever followed a marker to cut the rows has undone all that it governs.
        bare = Framing(code.n, code.n, fixed=framing.fixed)
        framing, offset = bare if framing.marker else replace(framing, period=code.n), 0
    if said.descramble:
        framing = replace(framing, scrambler=resolve_scrambler(said.descramble))
    framing = replace(framing, inverted=framing.inverted or bool(said.invert))
    if offset is not None:
        framing = replace(framing, offset=offset)
    marker = framing.marker if said.sync in (None, "") else parse_marker(said.sync)
    if decoder is None or (marker and marker == framing.marker):
        return replace(framing, marker=marker), iter(chunks)

    wanted = (MOST_WORDS + 3) * (framing.period or code.n)
    if marker:
        head, chunks = _with_head(chunks, max(wanted, MARKER_SAMPLE))
        return _after_marker(head, decoder, replace(framing, marker=marker)), chunks
    head, chunks = _with_head(chunks, min(framing.offset, MARKER_SAMPLE) + wanted)
    aligned = find_offset(head, decoder, framing)
    return aligned if offset in (None, aligned.offset) else framing, chunks


def words_of(chunks: Iterable[Floats], framing: Framing) -> Iterator[Floats]:
    """Arrays of soft words, one a row."""
    framer = Framer(framing)
    yield from map(framer.push, chunks)
    yield framer.flush()


def _with_head(chunks: Iterable[Floats], size: int) -> tuple[Floats, Iterator[Floats]]:
    rest, held, count = iter(chunks), [], 0
    for chunk in rest:
        held.append(chunk)
        count += len(chunk)
        if count >= size:
            break
    head = np.concatenate([np.empty(0, np.float32), *(chunk[:size] for chunk in held)])
    return head, chain(held, rest)


def _after_marker(head: Floats, decoder: Decoder, framing: Framing) -> Framing:
    """The marker's period, and the gap and polarity at which the code fits behind it."""
    assert framing.marker
    marker, n = framing.marker, framing.n
    period = marker_period(find_markers(head, marker)[:, 0])
    if period and period < len(marker) + n:
        period = None
    span = period - len(marker) if period else 2 * n
    rows = frame(head, replace(framing, n=span, period=period, gap=0, words=1, fixed=None))
    fit = find_offset(rows.reshape(-1), decoder, Framing(n, span))
    gap = fit.offset % n if fit.offset + n <= span else 0
    words = (span - gap) // n if period else None
    return replace(
        framing, marker=inverse(marker) if fit.inverted else marker, period=period, gap=gap, words=words
    )
