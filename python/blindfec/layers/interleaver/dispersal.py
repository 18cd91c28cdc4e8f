"""DVB's energy dispersal: an additive scrambler that runs on over a group of transport packets."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from blindfec.arrays import Flags, Floats
from blindfec.channel.symbols import signs
from blindfec.errors import InputError
from blindfec.layers.base.evidence import log2_choose
from blindfec.layers.base.layer import Context, Layer, Proposal, Receiver
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits

SYNC = signs("01000111")
PACKET_BITS = 188 * 8
GROUP = 8  # packets
MOST_WEIGHED = 4096  # packets


@dataclass(frozen=True)
class EnergyDispersal(Layer):
    """The sequence restarts after an inverted sync byte, and passes over the next seven. ETSI EN 300 421.

    Packets come out with the sync byte 0x47. Those before the first inverted one are dropped.
    """

    kind = "scrambler"
    form = "dvb"
    remembers = True

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if (signal.lengths != PACKET_BITS).any():
            raise InputError(f"a transport packet has {PACKET_BITS // 8} bytes")
        packets = signal.rows(PACKET_BITS)
        packets[:, : len(SYNC)] = SYNC
        return Frames(tuple(map(Frame, packets * np.resize(_masks(), packets.shape))))

    def receiver(self) -> Receiver:
        return _DispersalReceiver()

    def describe(self) -> str:
        return "DVB energy dispersal, over groups of 8 transport packets"

    def facts(self) -> dict[str, Any]:
        return {"polynomial": NAMED["dvb"].partition(":")[0], "self_synchronising": False, "name": "dvb"}

    @classmethod
    def find(cls, signal: Frames, context: Context) -> Iterator[Proposal | None]:
        if len(signal) > GROUP and len(signal.frames[0]) == PACKET_BITS and _group_starts(signal).any():
            yield Proposal((cls(),))

    def weigh(self, received: Frames, output: Frames) -> float:
        """It explains which packets have their sync byte inverted. The payload may be random either way."""
        starts = _group_starts(received)
        regular = int(np.count_nonzero(np.diff(np.flatnonzero(starts)) == GROUP))
        return log2_choose(GROUP * regular, regular) if 2 * GROUP * regular > len(starts) else -1.0


class _DispersalReceiver:
    def __init__(self) -> None:
        self._index: int | None = None  # of the last packet, in its group
        self._place, self._spacing = 0, 0

    def push(self, chunk: Frames, final: bool) -> Frames:
        packets = []
        for frame in chunk:
            if len(frame) != PACKET_BITS:
                continue
            # Packets that failed their code are missing, so they are counted by place.
            distance, self._place = frame.place - self._place, frame.place
            if self._index is not None:
                self._spacing = min(self._spacing or distance, distance)
                self._index += round(distance / self._spacing) if self._spacing > 0 else 1
            if np.sign(frame.values[: len(SYNC)]) @ SYNC < 0:
                self._index = 0
            if self._index is not None:
                packets.append(frame.decoded(frame.values * _masks()[self._index % GROUP]))
        return Frames(tuple(packets))


def _group_starts(frames: Frames) -> Flags:
    heads = Frames(frames.frames[:MOST_WEIGHED]).rows(len(SYNC))
    agreements = np.sign(heads) @ SYNC
    return (agreements == -len(SYNC)) & (np.mean(agreements == len(SYNC)) > 0.5)


@cache
def _masks() -> Floats:
    """What multiplies each packet of a group."""
    sequence = scrambler_bits("dvb", GROUP * PACKET_BITS - len(SYNC))
    masks = -signs(np.append(np.ones(len(SYNC)), sequence)).reshape(GROUP, PACKET_BITS)
    masks[1:, : len(SYNC)] = 1
    return masks
