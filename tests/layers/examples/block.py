"""Links with a block code, each with the lengths in bits that its frames may have."""

from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import interleave, reed_solomon
from blindfec.layers.block.layer import Block, WordLayout
from blindfec.layers.marker.layer import Marker

ASM = "0x1ACFFC1D"
EXAMPLES = [
    ((Block(lookup("ccsds-tc-128-64"), WordLayout(period=128, scrambler="ccsds")),), [64]),
    ((Marker(ASM, 32 + 5 * 24), Block(lookup("golay-24-12"), WordLayout(words=5))), [60]),
    ((Marker(ASM, 32 + 252), Block(interleave(lookup("bch-63-45"), 4))), [180]),
    ((Marker(ASM, 32 + 640), Block(reed_solomon(40, 30, lowest_bit_first=True), WordLayout(2))), [240]),
]
