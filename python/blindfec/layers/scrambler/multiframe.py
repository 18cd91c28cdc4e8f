"""An additive scrambler that runs on over several frames, as the energy dispersal of DVB does."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs, spell
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.layers.scrambler.bias import MOST_FRAMES, consensus, gain
from blindfec.layers.scrambler.sequences import scrambler_bits, sequence_facts

HEAD_BITS = 8
MOST_GROUPED = 64
MOST_LOST = 32  # frames in a row, past which the count is no longer trusted
GROUP_BITS = 3.0  # of evidence, for each group that opens on time


@dataclass(frozen=True)
class MultiframeScrambler(Layer):
    """`sequence` starts anew every `frames` frames, after the first byte, and runs on under the others'.

    First bytes are sent in clear: `restart` to open a group, and else its inverse, with which all come out.
    Frames before the first restart are dropped, and lost ones are counted by their places.
    """

    kind = "scrambler"
    form = "multiframe"
    remembers = True
    finder = "blindfec.layers.scrambler.finding:find_multiframe"

    sequence: str
    frames: int = 8
    restart: str = "10111000"

    def __post_init__(self) -> None:
        whole("the frames that a scrambler runs over", self.frames, 2, MOST_GROUPED)
        if not re.fullmatch(f"[01]{{{HEAD_BITS}}}", self.restart):
            raise InputError(f"the byte that restarts a scrambler is {HEAD_BITS} digits of 0 and 1")
        scrambler_bits(self.sequence, 1)

    def mask(self, index: int, size: int) -> Floats:
        """The signs that scramble frame `index` of a group, and mark the first."""
        body = scrambler_bits(self.sequence, self.frames * size)[index * size :][: max(0, size - HEAD_BITS)]
        return np.append(np.full(HEAD_BITS, 1 if index else -1, np.float32), -signs(body))[:size]

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if len(set(signal.lengths.tolist())) > 1 or (signal.lengths <= HEAD_BITS).any():
            raise InputError(
                "a scrambler that runs over several frames needs frames of one length, over a byte"
            )
        headed = (np.append(-signs(self.restart), frame.values[HEAD_BITS:]) for frame in signal)
        return Frames(
            tuple(Frame(row * self.mask(index % self.frames, len(row))) for index, row in enumerate(headed))
        )

    def receiver(self) -> Any:
        return _Receiver(self)

    def receive_frames(self, frames: Frames) -> Frames:
        return _Receiver(self).push(frames, final=True)

    def groups(self, frames: Frames) -> Frames:
        """Each whole group as one frame, from where the sequence starts."""
        firsts = [
            i for i, frame in enumerate(frames.frames[: MOST_FRAMES * self.frames]) if self.restarts(frame)
        ]
        whole_groups = [first for first in firsts if first + self.frames in (*firsts, len(frames))]
        rows = (Frames(frames.frames[first : first + self.frames]).joined().values for first in whole_groups)
        return Frames(tuple(Frame(row[HEAD_BITS:]) for row in rows))

    def restarts(self, frame: Frame) -> bool:
        return spell(frame.values[:HEAD_BITS] > 0) == self.restart

    def weigh(self, received: Frames, output: Frames) -> float:
        groups = self.groups(received)
        row = consensus(groups)
        return gain(row, row ^ scrambler_bits(self.sequence, len(row))) + GROUP_BITS * len(groups)

    def describe(self) -> str:
        return f"additive scrambler {self.sequence[:64]} over {self.frames} frames"

    def facts(self) -> dict[str, Any]:
        return self.to_object() | sequence_facts(self.sequence)


class _Receiver:
    def __init__(self, scrambler: MultiframeScrambler) -> None:
        self._scrambler = scrambler
        self._index: int | None = None
        self._place: int | None = None
        self._spacing = 0

    def push(self, chunk: Frames, final: bool) -> Frames:
        plain = []
        for frame in chunk:
            steps = self._steps_to(frame.place)
            if self._scrambler.restarts(frame):
                self._index = 0
            elif self._index is not None:
                self._index = (self._index + steps) % self._scrambler.frames or None
                self._index = self._index if steps <= MOST_LOST else None
            if self._index is not None:
                plain.append(frame.mapped(self._scrambler.mask(self._index, len(frame)).__mul__))
        return replace(chunk, frames=tuple(plain))

    def _steps_to(self, place: int) -> int:
        """The frames from the last one to this, taking the least distance seen as that of neighbours."""
        distance, self._place = 0 if self._place is None else place - self._place, place
        if distance <= 0:
            return 1
        self._spacing = min(self._spacing or distance, distance)
        return round(distance / self._spacing)
