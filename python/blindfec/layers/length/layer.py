"""The layers of the kind `length`."""

from blindfec.layers.length.blocks import Blocks
from blindfec.layers.length.burst import BurstEnd
from blindfec.layers.length.field import LengthField
from blindfec.layers.length.golay import GolayLength
from blindfec.layers.length.span import Span

__all__ = ["Blocks", "BurstEnd", "GolayLength", "LengthField", "Span"]
