"""The two ways in which the decoder block turns symbols into packets: word by word, or through a link."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits
from blindfec.decoding.decoder import Decoder
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.block.words.decoded_words import DecodedWords
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.receiver import WordReceiver
from blindfec.link.chain import Link
from blindfec.link.receiver import LinkReceiver
from gnuradio.blindfec.latest_symbols import COMMON_PERIOD
from gnuradio.blindfec.packets import Packets


class WordPackets:
    """One packet for each word of a block code, failed or not. The stream begins at place `start`.

    `input_framing` is the framing of the whole input, and `framing` that of the stream from `start`.
    """

    takes: type = Stream

    def __init__(
        self, decoder: Decoder, input_framing: Framing, framing: Framing, rows: bool, start: int
    ) -> None:
        self.input_framing = input_framing
        self.receiver, self._start = WordReceiver(decoder, framing, rows=rows), start

    @property
    def holds_frames(self) -> bool:
        return self.receiver.may_hold_words

    def push(self, symbols: NDArray[Any], lengths: list[int]) -> Packets:
        return self._packets(self.receiver.push(symbols))

    def pause(self, everything: bool) -> Packets:
        return self._packets(self.receiver.pause(everything))

    def _packets(self, words: DecodedWords) -> Packets:
        places = words.places + self._start
        return Packets(words.decoded.words, places, places + self.receiver.framing.n, *words.decoded[1:])


class LinkPackets:
    """One packet for each frame that passes a link, or runs of bits if it has no frames.

    `takes` is the type of signal that the link is given.
    """

    def __init__(self, link: Link, takes: type, start: int) -> None:
        self.takes, self.holds_frames = takes, False
        self._receiver, self._place = LinkReceiver(link), start
        self._gives_frames = link.signal_types(takes)[-1] is Frames
        self._checked = self._gives_frames and any(layer.is_check for layer in link)
        self._spare: Bits = np.empty(0, np.uint8)
        self._given_early = 0  # the frames or bits that a pause gave ahead of the receiver
        self._lead = 0 if takes is Frames else start % COMMON_PERIOD

    def push(self, symbols: NDArray[Any], lengths: list[int]) -> Packets:
        """`lengths` are those of the PDUs or vectors that the symbols came in."""
        signal: Signal
        if self.takes is Frames:
            cut = Frames.cut_from(symbols, lengths)
            signal = Frames(tuple(replace(frame, place=frame.place + self._place) for frame in cut))
        else:  # erasures in front keep the phase that a layer was found at
            signal = self.takes(np.pad(symbols, (self._lead, 0)), self._place - self._lead)
        self._place, self._lead, self.holds_frames = self._place + len(symbols), 0, True
        output = self._receiver.push(signal)
        given, self._given_early = self._given_early, max(0, self._given_early - len(output))
        return self._packets(output, given, whole_bytes=True)

    def pause(self, everything: bool) -> Packets:
        """What no check vouches for may be cut short by the pause, and so waits for a long one."""
        self.holds_frames = not (self._checked or everything)
        if self._checked or not everything:
            return self._packets(self._receiver.pause(), 0, whole_bytes=True)
        link = self._receiver.link
        rest = copy.deepcopy(self._receiver, {id(item): item for item in (link, *link)}).finish()
        given, self._given_early = self._given_early, max(self._given_early, len(rest))
        return self._packets(rest, given, whole_bytes=False)

    def _packets(self, output: Signal, skipped: int, whole_bytes: bool) -> Packets:
        if isinstance(output, Frames):
            frames = output.frames[skipped:]
            facts = [(frame.place, frame.corrected) for frame in frames]
            rows = [frame.bits for frame in frames]
        else:
            bits = np.append(self._spare, (output.values[skipped:] > 0).view(np.uint8))
            count = len(bits) & -8 if whole_bytes else len(bits)
            facts = [(output.place(skipped - len(self._spare)), 0)] * bool(count)
            rows, self._spare = [bits[:count]] * bool(count), bits[count:]
        places, corrected = np.array(facts, np.int64).reshape(-1, 2).T
        ends = np.maximum.accumulate(places + np.array([len(row) for row in rows], np.int64))
        passed = np.ones(len(rows), bool)
        return Packets(rows, places, ends, passed, np.zeros(len(rows), np.int32), corrected.astype(np.int32))
