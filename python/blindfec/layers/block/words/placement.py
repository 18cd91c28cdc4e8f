"""Cut a stream into the words of a known code, finding whatever was not said of their place."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from blindfec.arrays import Floats
from blindfec.codes.code import Code
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.errors import InputError
from blindfec.layers.block.words.alignment import MOST_WORDS
from blindfec.layers.block.words.decoded_words import DecodedWords, joined
from blindfec.layers.block.words.framer import frame
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.offsets import find_offset
from blindfec.layers.block.words.pauses import LONG_PAUSE_SECONDS, PAUSE_SECONDS
from blindfec.layers.block.words.receiver import WordReceiver
from blindfec.layers.marker.patterns import inverse, parse_marker
from blindfec.layers.marker.periods import marker_period
from blindfec.layers.marker.tracker import find_markers
from blindfec.layers.scrambler.sequences import resolve_scrambler

MARKER_SAMPLE = 1 << 20
MARKERS_AT_PAUSE = 4  # enough to show a period


@dataclass(frozen=True)
class Placement:
    """What the user says of the stream. `rows` is for symbols that came as one word a row."""

    offset: int | None = None
    sync: str | None = None
    invert: bool = False
    descramble: str | None = None
    rows: bool = False

    @property
    def in_rows(self) -> bool:
        """Whether each row is a word, which a marker or an offset would deny."""
        return self.rows and not (self.sync or self.offset)


def told_framing(code: Code, stored: Framing | None, said: Placement) -> Framing:
    """What is known before the stream is seen. What is `said` overrules what was `stored`."""
    framing = stored or Framing(code.n, code.n)
    if framing.n != code.n:
        raise InputError(f"the framing is for words of {framing.n} symbols, but the code has {code.n}")
    if said.in_rows:
        # Whoever followed a marker to cut the rows has undone all that it governs.
        bare = Framing(code.n, code.n, fixed=framing.fixed)
        framing = bare if framing.marker else replace(framing, period=code.n, offset=0)
    if said.descramble:
        framing = replace(framing, scrambler=resolve_scrambler(said.descramble))
    offset = framing.offset if said.offset is None else said.offset
    return replace(framing, offset=offset, inverted=framing.inverted or bool(said.invert))


def open_receiver(
    chunks: Iterable[Floats], decoder: Decoder, stored: Framing | None, said: Placement
) -> tuple[WordReceiver, Iterator[Floats]]:
    """A receiver for this stream, and all its chunks. An empty chunk is a pause in a live stream."""
    framing = told_framing(decoder.code, stored, said)
    if said.sync and (marker := parse_marker(said.sync)) != framing.marker:
        wanted = max((MOST_WORDS + 3) * (framing.period or framing.n), MARKER_SAMPLE)
        head, chunks = _with_head(chunks, wanted, marker)
        framing = _after_marker(head, decoder, replace(framing, marker=marker))
    return WordReceiver(decoder, framing, said.offset is not None and not framing.marker, said.in_rows), iter(
        chunks
    )


def decode_chunks(
    chunks: Iterable[Floats], decoder: Decoder, stored: Framing | None, said: Placement
) -> Decoded:
    """Every word of a whole stream."""
    return joined(list(words_of_stream(*open_receiver(filter(len, chunks), decoder, stored, said)))).decoded


def words_of_stream(receiver: WordReceiver, chunks: Iterable[Floats]) -> Iterator[DecodedWords]:
    """The words as they are settled. Each empty chunk stands for PAUSE_SECONDS without symbols."""
    silence = 0.0
    for chunk in chunks:
        silence = 0.0 if len(chunk) else silence + PAUSE_SECONDS
        pausing = receiver.may_hold_words and silence in (PAUSE_SECONDS, LONG_PAUSE_SECONDS)
        yield receiver.pause(everything=silence == LONG_PAUSE_SECONDS) if pausing else receiver.push(chunk)
    yield receiver.push([], final=True)


def _with_head(chunks: Iterable[Floats], size: int, marker: str) -> tuple[Floats, Iterator[Floats]]:
    """The first `size` symbols, or those before a pause if they hold a few markers."""
    rest, held = iter(chunks), [np.empty(0, np.float32)]
    for chunk in rest:
        held.append(chunk)
        if sum(map(len, held)) >= size:
            break
        if not len(chunk) and len(find_markers(np.concatenate(held), marker)) >= MARKERS_AT_PAUSE:
            break
    return np.concatenate([chunk[:size] for chunk in held]), chain(held[1:], rest)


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
