"""Decoded words together with their places in the stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from blindfec.arrays import Flags, Integers
from blindfec.decoding.decoder import Decoded
from blindfec.layers.block.words.slots import Slots


@dataclass(frozen=True)
class DecodedWords:
    """One slot, and one entry of `decoded`, for each word."""

    slots: Slots
    decoded: Decoded

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, index: Any) -> "DecodedWords":
        return DecodedWords(self.slots[index], Decoded(*(column[index] for column in self.decoded)))

    @property
    def places(self) -> Integers:
        """The first symbol of each word."""
        return self.slots["place"]

    def trusting(self, trusted: Flags) -> "DecodedWords":
        """With every other word a failure."""
        return DecodedWords(self.slots, self.decoded._replace(success=self.decoded.success & trusted))


def joined(parts: Sequence[DecodedWords]) -> DecodedWords:
    """There must be at least one part, which may be empty."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    columns = zip(*(part.decoded for part in parts), strict=True)
    return DecodedWords(
        np.concatenate([part.slots for part in parts]), Decoded(*map(np.concatenate, columns))
    )
