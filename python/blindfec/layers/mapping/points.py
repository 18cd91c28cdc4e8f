"""The constellations: their points, their symmetries, and the labellings that links use."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers

Points = NDArray[np.complex64]


@dataclass(frozen=True, eq=False)
class Geometry:
    """`points` look the same after one of `turns` equal steps round the circle.

    A labelling gives the bits of each point as a number, first bit highest. The likeliest is `usual[0]`.
    """

    points: Points
    turns: int
    usual: tuple[tuple[int, ...], ...]

    @property
    def bits(self) -> int:
        return len(self.points).bit_length() - 1

    def nearest(self, symbols: Points) -> Integers:
        return np.abs(self.points[:, None] - symbols).argmin(axis=0)

    @cached_property
    def rotations(self) -> Integers:
        """Where each point goes, one row for each turn."""
        angles = np.exp(2j * np.pi * np.arange(self.turns) / self.turns)
        return np.array([self.nearest(self.points * angle) for angle in angles])

    def as_received(self, labels: tuple[int, ...]) -> Integers:
        """A labelling at every rotation, and then in a mirrored spectrum too. One a row."""
        turned = np.array(labels)[self.rotations]
        return _distinct(np.vstack([turned, turned[:, self.nearest(self.points.conj())]]))

    @cached_property
    def labellings(self) -> Integers:
        """The usual labellings as received, and then with their bits in any order and polarity."""
        usual = np.vstack([self.as_received(labels) for labels in self.usual])
        bits = usual[..., None] >> np.arange(self.bits) & 1
        ordered = np.vstack([bits @ (1 << np.array(order)) for order in permutations(range(self.bits))])
        return _distinct(np.vstack([ordered ^ flips for flips in range(len(self.points))]))


def _distinct(rows: Integers) -> Integers:
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]


def _at_unit_power(points: NDArray[np.complex128]) -> Points:
    return (points / np.sqrt(np.mean(np.abs(points) ** 2))).astype(np.complex64)


_LEVELS = np.array([-3, -1, 1, 3], np.complex128)
_GRAY = (0, 1, 3, 2)
# Phases run anticlockwise from 45 degrees (QPSK) or from 0. Levels rise, and in 16QAM Q changes fastest.
GEOMETRIES = {
    "qpsk": Geometry(_at_unit_power((1 + 1j) * 1j ** np.arange(4)), 4, ((3, 1, 0, 2), (0, 1, 2, 3))),
    # DVB-S2's, the reflected Gray code, and counting.
    "8psk": Geometry(
        _at_unit_power(np.exp(2j * np.pi * np.arange(8) / 8)),
        8,
        ((1, 0, 4, 6, 2, 3, 7, 5), (0, 1, 3, 2, 6, 7, 5, 4), tuple(range(8))),
    ),
    # IEEE 802.11's: two Gray bits for I, then two for Q.
    "16qam": Geometry(
        _at_unit_power((_LEVELS[:, None] + 1j * _LEVELS).ravel()),
        4,
        (tuple(4 * i + q for i in _GRAY for q in _GRAY), tuple(range(16))),
    ),
    # That of DMR, P25 and M17, the reflected Gray code, and counting.
    "4fsk": Geometry(_at_unit_power(_LEVELS), 2, ((3, 2, 0, 1), _GRAY, (0, 1, 2, 3))),
}
