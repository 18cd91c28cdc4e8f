"""The layers of the kind `length`."""

from blindfec.layers.length.burst import BurstEnd
from blindfec.layers.length.field import LengthField
from blindfec.layers.length.golay import GolayLength
from blindfec.layers.length.span import Span

__all__ = ["BurstEnd", "GolayLength", "LengthField", "Span"]
