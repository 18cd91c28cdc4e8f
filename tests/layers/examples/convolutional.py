"""Links with a convolutional code, each with the lengths in bits that its frames may have."""

from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.length.span import Span
from blindfec.layers.marker.layer import Marker

K7 = ("171", "133")
EXAMPLES = [
    ((Convolutional(K7, inverted="01"),), [200]),
    ((Convolutional(K7, puncturing=("101", "110")),), [200]),
    ((Convolutional(("13", "15", "17"), feedback="13"),), [200]),
    ((Span(0), Convolutional(("23", "35"), termination="terminated")), [40, 100]),
    ((Span(0), Convolutional(K7, puncturing=("10", "11"), termination="truncated")), [41, 100]),
    ((Marker("0x1ACFFC1D", 152), Convolutional(("133", "171", "165"), termination="tail-biting")), [40]),
]
