"""FX.25 as a layer. It corrects the stream in place, so that HDLC reads these frames and plain ones."""

import math
import re
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.channel.symbols import signs, spell
from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.layers.base.evidence import MOST_FIELDS, check_evidence
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Signal, Stream
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.fx25.tags import TAG_BITS, TAGS, Tag, find_tags
from blindfec.layers.hdlc import FLAG
from blindfec.layers.reed_solomon.code import ReedSolomonCode
from blindfec.layers.reed_solomon.encoding import encode
from blindfec.layers.reed_solomon.words import decode_words

FIELD, FIRST_ROOT, WORD_BITS = 0x11D, 1, 8 * 255
_BETWEEN_FLAGS = re.compile(f"(?<={FLAG})(?:(?!{FLAG})[01])+(?={FLAG})")


class _Word(NamedTuple):
    """Corrected, in the order sent, from symbol `start` of the stream."""

    start: int
    data: Bits
    parity: Bits
    spent: float


@dataclass(frozen=True)
class Fx25(Layer):
    """Any of the eleven words is received. Those that are sent have `parity` bytes of it."""

    kind = "block"
    form = "fx.25"
    takes = (Stream,)
    is_check = True

    parity: Literal[16, 32, 64] = 16

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        """Each HDLC frame goes into the smallest word that holds it, or stays as it is if none does."""
        assert isinstance(signal, Stream)
        return replace(signal, values=signs(_BETWEEN_FLAGS.sub(self._wrapped, spell(signal.values > 0))))

    def receiver(self) -> Receiver:
        return _Fx25Receiver()

    def describe(self) -> str:
        return "FX.25 Reed-Solomon words"

    def weigh(self, received: Stream, output: Stream) -> float:
        tags = find_tags((received.values > 0).view(np.uint8))[:MOST_FIELDS]
        words = [word for place, tag in tags if (word := _decode(received.values, place, tag))]
        return check_evidence([word.parity for word in words], len(tags), [word.spent for word in words])

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        return None

    def facts(self) -> dict[str, Any]:
        return {"n": None, "k": None} | asdict(Identity("FX.25")) | self.to_object()

    def _wrapped(self, frame: re.Match[str]) -> str:
        flagged = FLAG + frame[0] + FLAG
        tag = next((tag for tag in TAGS if tag.parity == self.parity and 8 * tag.data >= len(flagged)), None)
        if not tag:
            return frame[0]
        data = (flagged + FLAG * tag.data)[: 8 * tag.data]
        word = encode(_code(tag), turn_bytes(signs(data.ljust(WORD_BITS - 8 * tag.parity, "0"))))
        return spell(tag.bits) + data + spell(turn_bytes(word[-8 * tag.parity :]) > 0)


class _Fx25Receiver:
    """Holds back the last word's length, which a tag may still claim."""

    def __init__(self) -> None:
        self._held: Stream | None = None
        self._corrected = np.empty(0, np.float32)

    def push(self, chunk: Stream, final: bool) -> Stream:
        held = self._held
        held = replace(held, values=np.concatenate([held.values, chunk.values])) if held else chunk
        values, corrected = held.values, np.concatenate([self._corrected, chunk.values])
        done = len(values) if final else max(0, len(values) - TAG_BITS - WORD_BITS)
        for place, tag in find_tags((values[: done + TAG_BITS - 1] > 0).view(np.uint8)):
            if word := _decode(values, place, tag):
                stop = word.start + len(word.data)
                level = np.abs(values[word.start : stop]).mean()
                # Ones abort an HDLC frame, so that neither the tag nor the parity passes for one.
                corrected[place : stop + len(word.parity)] = level
                corrected[word.start : stop] = level * signs(word.data)
        self._held = Stream(values[done:].copy(), held.origin + done * held.step, held.step)
        self._corrected = corrected[done:].copy()
        return replace(held, values=corrected[:done])


def _code(tag: Tag) -> ReedSolomonCode:
    return ReedSolomonCode(FIELD, tag.parity, FIRST_ROOT)


def _decode(values: Floats, place: int, tag: Tag) -> _Word | None:
    """A short word lacks zeros between its data and its parity, not in front."""
    start, data, parity = place + TAG_BITS, 8 * tag.data, 8 * tag.parity
    sent = turn_bytes(values[start : start + data + parity])
    if len(sent) < data + parity:
        return None
    # The code is cyclic, so with the parity moved to the front the zeros come last.
    words, spent = decode_words(_code(tag).algebraic(255), np.roll(sent, parity)[None])
    bits = (turn_bytes(signs(words[0])) > 0).view(np.uint8)
    return _Word(start, bits[parity:], bits[:parity], float(spent[0])) if math.isfinite(spent[0]) else None
