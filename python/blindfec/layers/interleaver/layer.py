"""The layers of this package, for the registry."""

from blindfec.layers.interleaver.blocks import BlockInterleaver, StepInterleaver, TableInterleaver
from blindfec.layers.interleaver.forney import ForneyPackets, ForneyStream
from blindfec.layers.interleaver.spread_marker import SpreadMarker

__all__ = [
    "BlockInterleaver",
    "ForneyPackets",
    "ForneyStream",
    "SpreadMarker",
    "StepInterleaver",
    "TableInterleaver",
]
