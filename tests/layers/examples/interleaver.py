"""Links with an interleaver, each with the lengths in bits that its frames may have."""

from blindfec.layers.interleaver.blocks import BlockInterleaver, StepInterleaver, TableInterleaver
from blindfec.layers.interleaver.forney import ForneyPackets, ForneyStream
from blindfec.layers.interleaver.spread_marker import SpreadMarker
from blindfec.layers.length.span import Span

EXAMPLES = [
    ((BlockInterleaver(3, 8, symbol_bits=2, column_step=3),), [48]),
    ((StepInterleaver(50, 7), TableInterleaver((2, 0, 4, 1, 3), symbol_bits=5)), [50, 100]),
    ((SpreadMarker("0x034776C7272895B0", 5), BlockInterleaver(5, 64), Span(64, 250)), [250]),
    ((ForneyPackets(4, 47, "0x47", 1504, symbol_bits=8), Span(8, 1496)), [1496]),
    ((ForneyStream(6, 4, "0x27", 80),), [300]),
]
