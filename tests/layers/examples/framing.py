"""Links for the round trip, each with the lengths in bits that its frames may have."""

from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.length.span import Span
from blindfec.layers.line_code import Differential
from blindfec.layers.marker.layer import Marker
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.layer import AdditiveScrambler

EXAMPLES = [
    ((Inversion(),), [40]),
    ((Span(5, 64), LowestBitFirst()), [64]),
    ((Differential("nrz-i"), Marker("0x1ACFFC1D", 232), AdditiveScrambler("ccsds")), [200]),
    ((Marker("0x034776C7272895B0"), Span(0, 300)), [300]),
]
