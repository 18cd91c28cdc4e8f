"""Forney's convolutional interleaver, whose commutator is synchronised by a periodic marker.

G. D. Forney, "Burst-correcting codes for the classic bursty channel" (1971).
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Frame, Frames, Signal, Stream
from blindfec.layers.interleaver.blocks import LONGEST_BLOCK, WIDEST_SYMBOL
from blindfec.layers.interleaver.periods import PeriodCutter
from blindfec.layers.marker.patterns import parse_marker, spell_marker

LONGEST_DELAY = 1 << 25  # bits, all of which a receiver holds
ERASED_SHARE = 1 / 3  # of the branches at a stream's two ends; a code of rate 1/2 mends little more


@dataclass(frozen=True)
class Forney(Layer):
    """Symbols go to `branches` in turn, and branch j holds them for j * `delay` turns.

    `marker` comes every `period` bits, when the commutator is at branch 0.
    """

    takes = (Stream,)
    marker_inside: ClassVar[bool]  # whether the marker goes through the interleaver, as part of a packet

    branches: int
    delay: int
    marker: str
    period: int
    symbol_bits: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "marker", parse_marker(self.marker))
        whole("an interleaver's symbol_bits", self.symbol_bits, 1, WIDEST_SYMBOL)
        whole("the marker's period", self.period, len(self.marker) + 1, LONGEST_BLOCK)
        whole("the number of branches", self.branches, 2, self.period)
        whole("the delay of a branch", self.delay, 1, LONGEST_DELAY // self.branches**2 // self.symbol_bits)
        if self.row_bits % (self.branches * self.symbol_bits):
            raise InputError(f"{self.branches} branches do not divide the {self.row_bits} bits of a period")

    @property
    def row_bits(self) -> int:
        """The interleaved bits of one period."""
        return self.period - (0 if self.marker_inside else len(self.marker))

    @property
    def depth(self) -> int:
        """The periods for which the last branch holds a symbol, rounded up."""
        return -(-(self.branches - 1) * self.delay * self.branches * self.symbol_bits // self.row_bits)

    def places(self, bits: Integers) -> Integers:
        """Where these bits of the encoder's output are among the interleaved ones."""
        return bits + bits // self.symbol_bits % self.branches * self.delay * self.branches * self.symbol_bits

    def interleaved(self, values: Floats, rng: np.random.Generator) -> Floats:
        """One period a row. Random bits fill the branches at first, and flush them at last."""
        rows = signs(rng.integers(0, 2, (-(-len(values) // self.row_bits) + self.depth, self.row_bits)))
        rows.reshape(-1)[self.places(np.arange(len(values)))] = values
        return rows

    def restored(self, values: Floats) -> Floats:
        """The encoder's rows, as far as they are whole among interleaved `values` that start a period."""
        count = max(0, len(values) // self.row_bits - self.depth)
        starts = np.arange(count)[:, None] * self.row_bits
        return values[starts + self.places(np.arange(self.row_bits))]

    def describe(self) -> str:
        unit = f"{self.symbol_bits}-bit symbols" if self.symbol_bits > 1 else "bits"
        return (
            f"Forney interleaver of {self.branches} branches, in steps of {self.delay} {unit},"
            f" with the marker {spell_marker(self.marker)} every {self.period} symbols"
        )

    def to_object(self) -> dict[str, Any]:
        return super().to_object() | {"marker": spell_marker(self.marker)}


@dataclass(frozen=True)
class ForneyPackets(Forney):
    """Each period is a packet that starts with the marker or its inverse, as in DVB."""

    kind = "interleaver"
    form = "forney"
    gives = Frames
    marker_inside = True
    search_share = 8.0  # its marker shows without it too, and the finders behind that would go first
    finder = "blindfec.layers.interleaver.finding.in_streams:find_forney"

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if (signal.lengths != self.period).any():
            raise InputError(f"this link sends frames of {self.period} symbols")
        rows, marker = self.interleaved(signal.joined().values, rng), signs(self.marker)
        rows[(rows[:, : len(marker)] != -marker).any(axis=1), : len(marker)] = marker
        return Stream(rows.ravel())

    def receiver(self) -> Receiver:
        return _PacketReceiver(self)

    def frame_bits(self, received: int | None) -> int | None:
        return self.period


@dataclass(frozen=True)
class ForneyStream(Forney):
    """The marker is put in after interleaving, as in Meteor's LRPT. ForneyPackets' `find` proposes it."""

    kind = "interleaver"
    form = "forney-stream"
    marker_inside = False

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        rows = self.interleaved((signal.joined() if isinstance(signal, Frames) else signal).values, rng)
        return Stream(np.hstack([np.tile(signs(self.marker), (len(rows), 1)), rows]).ravel())

    def receiver(self) -> Receiver:
        return _StreamReceiver(self)


class _PacketReceiver:
    def __init__(self, layer: Forney) -> None:
        self._layer, self._cutter = layer, PeriodCutter(layer.marker, layer.period, layer.depth)
        self._held, self._places = np.empty(0, np.float32), np.empty(0, np.int64)

    def push(self, chunk: Stream, final: bool) -> Frames:
        rows, places = self._cutter.push(chunk, final)
        values, places = np.append(self._held, rows), np.append(self._places, places)
        packets = self._layer.restored(values)
        self._held, self._places = values[packets.size :].copy(), places[len(packets) :]
        return Frames(tuple(map(Frame, packets, places.tolist())))


class _StreamReceiver:
    """Also gives what the first and last branches miss, as erasures, so that a short capture is of use."""

    def __init__(self, layer: Forney) -> None:
        self._layer, self._cutter = layer, PeriodCutter(layer.marker, layer.period, layer.depth)
        self._margin = int(layer.depth * ERASED_SHARE)
        self._held = np.zeros(self._margin * layer.row_bits, np.float32)
        self._origin: float | None = None

    def push(self, chunk: Stream, final: bool) -> Stream:
        layer = self._layer
        rows, places = self._cutter.push(chunk, final)
        if self._origin is None and len(rows):
            self._origin = float(places[0])
        erased = np.zeros(self._margin * layer.row_bits * final, np.float32)
        values = np.concatenate([self._held, rows[:, len(layer.marker) :].ravel(), erased])
        restored = layer.restored(values).ravel()
        self._held = values[len(restored) :]
        output = Stream(restored, self._origin or 0.0, chunk.step * layer.period / layer.row_bits)
        if self._origin is not None:
            self._origin += len(restored) * output.step
        return output
