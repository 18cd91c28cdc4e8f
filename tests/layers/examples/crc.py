"""Links with CRCs and checksums, each with the lengths in bits that its frames may have."""

from blindfec.layers.checksum.layer import Checksum, Digest
from blindfec.layers.crc.layer import Crc
from blindfec.layers.length.blocks import Blocks
from blindfec.layers.length.span import Span
from blindfec.layers.marker.layer import Marker
from blindfec.layers.scrambler.layer import AdditiveScrambler, MultiframeScrambler

EXAMPLES = [
    ((Crc.named("CRC-16/X-25"),), [8, 80, 800]),
    ((Crc(13, 0x1CF5, 5, xorout=9, start=3, tail=6),), [21, 64]),
    ((Crc.named("CRC-32C", byte_order="big", start=32, keep=True),), [64, 400]),
    ((Marker("0x034776C7272895B0"), AdditiveScrambler("pn9-cc11xx"), Crc.named("CRC-32")), [16, 80, 800]),
    ((Blocks(96, 8, count=4), Crc.named("CRC-16/X-25")), [80]),
    ((Checksum("fletcher", 16, 0x1234, "little"), Checksum("nibble-sum", 4)), [16, 64]),
    ((Digest(16, 0x0811, 0x5412, refout=True),), [40]),
    ((MultiframeScrambler("dvb"), Span(8)), [1496]),
]
