"""Constellations as layers: complex points, four levels, and I and Q as alternating real values."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import cut
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import ComplexStream, Frames, Signal, Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.mapping.demapping import Synchroniser, rail_readings, soft_bits
from blindfec.layers.mapping.following import (
    LONGEST_MARKER,
    SHORTEST_MARKER,
    ParityCheck,
    SlipFollower,
    check_of,
)
from blindfec.layers.mapping.points import GEOMETRIES, Geometry
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.patterns import parse_marker, spell_marker


@dataclass(frozen=True)
class Labelled(Layer):
    """`labels` has the bits of each point as a number, first bit highest. Empty means the most usual ones.

    The symbols alone leave the phase open to a turn. Where `marker` or `check` shows under another turn, or
    mirrored, the receiver follows. With neither, the labels hold only for captures at the same phase.
    """

    gives = Stream

    modulation: str
    labels: tuple[int, ...] = ()
    marker: str | None = None
    check: ParityCheck | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", self.labels or self.geometry.usual[0])
        object.__setattr__(self, "marker", self.marker and _followed(self.marker))
        if sorted(self.labels) != list(range(count := len(self.geometry.points))):
            raise InputError(f'the "labels" of {self.modulation} are the numbers 0 to {count - 1}, each once')

    @property
    def geometry(self) -> Geometry:
        return GEOMETRIES[self.modulation]

    def with_labels(self, labels: Integers, marker: str | None = None) -> "Labelled":
        return replace(self, labels=tuple(labels.tolist()), marker=marker)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        bits, size = _values(signal) > 0, self.geometry.bits
        labels = cut(np.pad(bits, (0, -len(bits) % size)), size) @ (1 << np.arange(size)[::-1])
        points = self.geometry.points[np.argsort(self.labels)[labels]]
        return ComplexStream(points) if ComplexStream in self.takes else Stream(points.real.copy())

    def receiver(self) -> Receiver:
        geometry, synchronise = self.geometry, Synchroniser(self.geometry)
        turned = geometry.as_received(self.labels)[: None if self.marker or self.check else 1]
        return SlipFollower(
            lambda block: soft_bits(synchronise(block), geometry, turned),
            geometry.bits,
            self.marker,
            self.check,
        )

    def describe(self) -> str:
        labels = " ".join(f"{label:0{self.geometry.bits}b}" for label in self.labels)
        return f"{self.modulation.upper()}, labelled {labels}"

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        """Takes the next layer's marker or check, to follow slips by."""
        if self.marker or self.check:
            return None
        if isinstance(following, Marker) and len(following.bits) >= SHORTEST_MARKER:
            return replace(self, marker=following.bits[:LONGEST_MARKER]), following
        if isinstance(following, Convolutional) and (check := check_of(following.code)):
            return replace(self, check=check), following
        return None

    def notes(self) -> tuple[str, ...]:
        return (
            "a code holds under several labellings of a constellation, and only a known marker or a CRC tells"
            ' them apart; if the frames make no sense, edit the mapping\'s "labels" in the code file',
        )

    def to_object(self) -> dict[str, Any]:
        return super().to_object() | {"marker": self.marker and spell_marker(self.marker)}


@dataclass(frozen=True)
class Constellation(Labelled):
    """Points run anticlockwise, from 45 degrees in QPSK and 0 in 8PSK. In 16QAM they rise by I, then Q."""

    kind = "mapping"
    takes = (ComplexStream,)
    finder = "blindfec.layers.mapping.finding:find_constellation"

    modulation: Literal["qpsk", "8psk", "16qam"]


@dataclass(frozen=True)
class FourLevels(Labelled):
    """Four-level FSK, as a discriminator gives it. Its levels are listed from the lowest."""

    kind = "mapping"
    form = "levels"
    takes = (Stream,)
    finder = "blindfec.layers.mapping.finding:find_four_levels"

    modulation: Literal["4fsk"] = "4fsk"


@dataclass(frozen=True)
class Rails(Layer):
    """QPSK as real values, I and Q by turns. Each rail's sign, and their order, is that which shows `marker`.

    Without `swaps` the order is taken as it is, as from an offset QPSK demodulator that keeps to time.
    """

    kind = "mapping"
    form = "rails"
    takes = (Stream,)
    finder = "blindfec.layers.mapping.finding:find_rails"

    marker: str
    swaps: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "marker", _followed(self.marker))

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        return Stream(_values(signal))

    def receiver(self) -> Receiver:
        return SlipFollower(lambda block: rail_readings(block, self.swaps), 1, self.marker, None, margin=1)

    def describe(self) -> str:
        return f"QPSK with I and Q by turns, set right by the marker {spell_marker(self.marker)}"

    def to_object(self) -> dict[str, Any]:
        return super().to_object() | {"marker": spell_marker(self.marker)}

    def facts(self) -> dict[str, Any]:
        return {"modulation": "qpsk"} | self.to_object()


def _followed(marker: str) -> str:
    bits = parse_marker(marker)
    whole("the length of a mapping's marker", len(bits), SHORTEST_MARKER, LONGEST_MARKER)
    return bits


def _values(signal: Signal) -> Floats:
    return (signal.joined() if isinstance(signal, Frames) else signal).values
