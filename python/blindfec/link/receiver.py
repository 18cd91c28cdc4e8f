"""Undo a whole link on a stream as it arrives."""

import copy
from dataclasses import replace

import numpy as np

from blindfec.layers.base.layer import Receiver
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.link.chain import Link


class LinkReceiver:
    """Undoes a whole link on chunks of a stream, or on batches of frames, in bounded memory."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self._receivers: dict[int, Receiver] = {}
        self._end: Signal | None = None  # an empty chunk that follows the last one
        self._given_early: set[tuple[int, bytes]] = set()
        self._paused = False

    def push(self, signal: Signal, final: bool = False) -> Signal:
        """What this chunk completes. A `final` one, which may be empty, ends the stream."""
        self._end, self._paused = None if final else _after(signal), False
        output = self._without_given(self._receive(self._receivers, signal, final))
        if final:
            self._receivers, self._given_early = {}, set()
        return output

    def finish(self) -> Signal:
        """What was held back at the end of the stream."""
        return self._nothing() if self._end is None else self.push(self._end, final=True)

    def pause(self) -> Signal:
        """The frames that would pass if the stream ended here. It goes on, and does not give them again."""
        checked = any(layer.is_check for layer in self.link) and self.link.signal_types()[-1] is Frames
        if self._end is None or self._paused or not checked:
            return self._nothing()
        # The layers are frozen, and may hold large tables.
        receivers = copy.deepcopy(self._receivers, {id(layer): layer for layer in self.link})
        frames, self._paused = self._receive(receivers, self._end, True), True
        assert isinstance(frames, Frames)
        keys = [(frame.place, frame.data) for frame in frames]
        fresh = tuple(frame for frame, key in zip(frames, keys, strict=True) if key not in self._given_early)
        self._given_early = set(keys)
        return Frames(fresh)

    def _receive(self, receivers: dict[int, Receiver], signal: Signal, final: bool) -> Signal:
        self.link.signal_types(type(signal))
        for index, layer in enumerate(self.link):
            if isinstance(signal, Frames) and not layer.remembers:
                signal = layer.receive_frames(signal)
                continue
            if index not in receivers:
                receivers[index] = layer.receiver()
            signal = receivers[index].push(signal, final)
        return signal

    def _without_given(self, signal: Signal) -> Signal:
        if not self._given_early or not isinstance(signal, Frames):
            return signal
        return replace(signal, frames=tuple(f for f in signal if (f.place, f.data) not in self._given_early))

    def _nothing(self) -> Signal:
        return Frames() if self.link.signal_types()[-1] is Frames else Stream(np.empty(0, np.float32))


def _after(signal: Signal) -> Signal:
    if isinstance(signal, Frames):
        return Frames()
    return signal.rest(len(signal))
