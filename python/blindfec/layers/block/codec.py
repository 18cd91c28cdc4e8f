"""From frames of messages to frames of codewords, and back."""

import copy
from functools import cached_property
from typing import Any

import numpy as np

from blindfec.arrays import Flags, Floats, Integers
from blindfec.channel.symbols import cut, signs
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode, message_positions
from blindfec.codes.entries import sent_columns
from blindfec.codes.identify import interleaving
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frame, Frames, Stream
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.priors import lean
from blindfec.layers.block.words.receiver import WordReceiver
from blindfec.layers.scrambler.sequences import scrambler_bits

SHORTEST_FRAME = 128  # bits; shorter words that follow one marker are joined into one frame
LEAST_ONES = 1 / 8
BYTE = 8


class Codec:
    """Encodes and decodes the words of `code`, laid out as `framing` says.

    With `keeps_failed`, the decoder's best guess at a word that failed comes out too, for an outer code.
    """

    def __init__(self, code: Code, framing: Framing, keeps_failed: bool = False) -> None:
        self.code, self.framing, self.keeps_failed = code, framing, keeps_failed
        self.joins = code.n < SHORTEST_FRAME and framing.words != 1

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.code, emit="message")

    @cached_property
    def order(self) -> Integers:
        """For each bit of a frame, its index in the decoder's message."""
        columns, facts = message_positions(self.code), self.code.algebraic
        order = np.arange(len(columns))
        if facts and facts.lowest_bit_first and facts.symbol_bits == BYTE and not len(order) % BYTE:
            return order.reshape(-1, BYTE)[:, ::-1].ravel()
        depth, symbol_bits = (facts.depth, facts.symbol_bits) if facts else interleaving(self.code)
        return np.argsort(columns % depth, kind="stable") if symbol_bits == 1 else order

    @property
    def frame_columns(self) -> Integers:
        """The column of the word that holds each bit of a frame."""
        return message_positions(self.code)[self.order]

    def encode(self, frames: Frames) -> Frames:
        k, words = self.code.k, self.framing.words
        size = k * (words or 0) if self.joins else k
        if ((frames.lengths != size) if size else (frames.lengths % k)).any():
            raise InputError(f"this link sends frames of {size or f'a multiple of {k}'} bits")
        messages = (frames.joined().values > 0).view(np.uint8).reshape(-1, k)[:, np.argsort(self.order)]
        sent = self._scrambled(signs(encode(self.code, messages)[:, sent_columns(self.code)]))
        counts = frames.lengths // k if self.joins else np.full(len(sent) // (words or 1), words or 1)
        return Frames(tuple(Frame(part.ravel()) for part in np.split(sent, np.cumsum(counts))[:-1]))

    def cut(self, frames: Frames) -> tuple[Floats, Integers]:
        """The words of the frames, one a row, and how many each frame holds."""
        n = self.code.n
        parts = [cut(frame.values, n)[: self.framing.words] for frame in frames]
        words = np.concatenate([np.empty((0, n), np.float32), *parts])
        words, fixed = self._scrambled(words), self.framing.fixed
        return lean(words, fixed) if fixed else words, np.array([len(part) for part in parts], np.int64)

    def kept(self, decoded: Decoded) -> Flags:
        """Which words come out. Erasures read as zeros, so a failed word of few ones is no guess at all."""
        if not self.keeps_failed:
            return decoded.success
        return decoded.success | (decoded.words.mean(axis=1) > LEAST_ONES)

    def _scrambled(self, words: Floats) -> Floats:
        scrambler = self.framing.scrambler
        return words * -signs(scrambler_bits(scrambler, self.code.n)) if scrambler else words

    def decode(self, frames: Frames) -> Frames:
        """A joined frame needs all its words; where their number is open, it ends at the first that fails."""
        words, counts = self.cut(frames)
        decoded = self.decoder.decode(words)
        kept = self.kept(decoded)
        messages, n, output = signs(decoded.words[:, self.order]), self.code.n, []
        for frame, count, stop in zip(frames, counts.tolist(), np.cumsum(counts).tolist(), strict=True):
            rows = slice(stop - count, stop)
            passed, corrected = kept[rows], decoded.corrected[rows]
            if self.joins:
                good = int(np.append(passed, False).argmin())
                if good >= (self.framing.words or 1):
                    output.append(frame.decoded(messages[rows][:good].ravel(), int(corrected[:good].sum())))
                continue
            for index in np.flatnonzero(passed).tolist():
                errors = int(corrected[index]) + frame.corrected * (count == 1)
                output.append(Frame(messages[rows][index], frame.place + index * n, errors))
        return Frames(tuple(output))


class StreamReceiver:
    """Decodes words that follow one another with no marker, through slips and flips of the polarity."""

    def __init__(self, codec: Codec) -> None:
        self._codec, self._words = codec, WordReceiver(codec.decoder, codec.framing)

    def __deepcopy__(self, memo: dict[int, Any]) -> "StreamReceiver":
        """The decoder holds large tables and no state, so copies share it."""
        copied, decoder = copy.copy(self), self._codec.decoder
        copied._words = copy.deepcopy(self._words, memo | {id(decoder): decoder})
        return copied

    def push(self, chunk: Stream, final: bool) -> Frames:
        if not self._words.symbols:
            self._start = Stream(np.empty(0, np.float32), chunk.origin, chunk.step)
        words = self._words.push(chunk.values, final)
        words = words[self._codec.kept(words.decoded)]
        messages = signs(words.decoded.words[:, self._codec.order])
        places = map(self._start.place, words.places.tolist())
        return Frames(tuple(map(Frame, messages, places, words.decoded.corrected.tolist())))
