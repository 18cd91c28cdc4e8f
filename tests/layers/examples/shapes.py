"""Links with interleavers and constellations, each with the lengths in bits that its frames may have."""

from blindfec.codes.constructions import cyclic
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.interleaver.blocks import BlockInterleaver, StepInterleaver, TableInterleaver
from blindfec.layers.interleaver.forney import ForneyPackets, ForneyStream
from blindfec.layers.interleaver.spread_marker import SpreadMarker
from blindfec.layers.length.span import Span
from blindfec.layers.mapping.following import check_of
from blindfec.layers.mapping.layer import Constellation, FourLevels, Rails
from blindfec.layers.marker.layer import Marker
from blindfec.layers.parts.layer import Part, Parts, Product
from blindfec.layers.polar.layer import Polar

ASM = "0x1ACFFC1D"
K7 = Convolutional(("171", "133"))

EXAMPLES = [
    ((BlockInterleaver(3, 8, symbol_bits=2, column_step=3),), [48]),
    ((StepInterleaver(50, 7), TableInterleaver((2, 0, 4, 1, 3), symbol_bits=5)), [50, 100]),
    ((SpreadMarker("0x034776C7272895B0", 5), BlockInterleaver(5, 64), Span(64, 250)), [250]),
    ((ForneyPackets(4, 47, "0x47", 1504, symbol_bits=8), Span(8, 1496)), [1496]),
    ((ForneyStream(6, 4, "0x27", 80),), [300]),
    ((Constellation("8psk", marker=ASM), Marker(ASM, 400)), [368]),
    ((Constellation("16qam"),), [400]),
    ((Constellation("qpsk", check=check_of(K7.code)), K7), [300]),
    ((FourLevels(marker=ASM), Rails(ASM), Marker(ASM, 300)), [268]),
]
HAMMING, BCH = cyclic(7, 0o13), cyclic(15, 0o721)
EXAMPLES += [
    ((Parts((HAMMING, BCH), (Part(0, 0, 8), Part(64, 1, 3, blocks=2))),), [82, 90]),
    ((Product(HAMMING, BCH, by_columns=True),), [28]),
    ((Polar(16, (0, 1, 2, 3, 4, 5, 8), bit_reversed=True, systematic=True),), [9]),
    ((Polar(16, (0, 1, 2, 4, 8)),), [11]),
]
