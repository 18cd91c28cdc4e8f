"""What the decoder block sends on: a batch of frames, and all that is known of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Flags, Integers
from gnuradio.blindfec.tags import Tag


@dataclass(frozen=True)
class Packets:
    """`bits` holds the frames, one a row if they have one length. They are hard decisions unless `decoded`.

    A frame came from the input's symbols from its place up to its end. `metadata` is empty without PDUs.
    """

    bits: Bits | Sequence[Bits]
    places: Integers
    ends: Integers
    success: Flags
    iterations: NDArray[np.int32]
    corrected: NDArray[np.int32]
    decoded: bool = True
    metadata: list[bytes] = field(default_factory=list)
    tags: list[Tag] = field(default_factory=list)

    @classmethod
    def undecoded(cls, rows: Bits, place: int) -> "Packets":
        """Hard decisions that lie back to back from this place."""
        places, none = place + rows.shape[1] * np.arange(len(rows)), np.zeros(len(rows), np.int32)
        return cls(rows, places, places + rows.shape[1], none > 0, none, none, decoded=False)

    def __len__(self) -> int:
        return len(self.places)
