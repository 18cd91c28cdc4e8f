"""Links with line codes, markers and lengths, each with the lengths in bits that its frames may have."""

from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.length.layer import BurstEnd, GolayLength, LengthField, Span
from blindfec.layers.line_code import Differential
from blindfec.layers.manchester import Manchester
from blindfec.layers.marker.layer import Marker
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.layers.uart import Uart

LONG_MARKER = Marker("0x034776C7272895B0")
EXAMPLES = [
    ((Inversion(),), [40]),
    ((Span(5, 64), LowestBitFirst()), [64]),
    ((Differential("nrz-i"), Marker("0x1ACFFC1D", 232), AdditiveScrambler("ccsds")), [200]),
    ((LONG_MARKER, Span(0, 300)), [300]),
    ((Differential("nrz-i"), SelfSynchronisingScrambler((12, 17)), Hdlc()), [64, 200, 808]),
    ((Manchester(), LONG_MARKER, LengthField(3, 16, 24, -2, "lowest-byte-first")), [64, 200, 4000]),
    ((LONG_MARKER, Uart(11), GolayLength()), [64, 200]),
    ((LONG_MARKER, GolayLength("0xc75", True, 12)), [64, 4000]),
    ((LONG_MARKER, BurstEnd(3, 8)), [64, 200]),
]
