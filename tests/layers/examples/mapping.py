"""Links with a constellation, each with the lengths in bits that its frames may have."""

from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.mapping.following import check_of
from blindfec.layers.mapping.layer import Constellation, FourLevels, Rails
from blindfec.layers.marker.layer import Marker

ASM = "0x1ACFFC1D"
K7 = Convolutional(("171", "133"))
EXAMPLES = [
    ((Constellation("8psk", marker=ASM), Marker(ASM, 400)), [368]),
    ((Constellation("16qam"),), [400]),
    ((Constellation("qpsk", check=check_of(K7.code)), K7), [300]),
    ((FourLevels(marker=ASM), Rails(ASM), Marker(ASM, 300)), [268]),
]
