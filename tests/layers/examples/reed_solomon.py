"""Links with a Reed-Solomon code, each with the lengths in bits that its frames may have."""

from blindfec.layers.marker.layer import Marker
from blindfec.layers.reed_solomon.layer import ReedSolomon

EXAMPLES = [
    ((Marker("0x034776C7272895B0"), ReedSolomon(0x187, 32, 112, 11, dual_basis=True)), [8, 800, 1784]),
    (
        (
            ReedSolomon(
                0x11D, 24, depth=2, length=40, lowest_power_first=True, parity="first", parity_by_word=True
            ),
        ),
        [256],
    ),
    ((ReedSolomon(0x43, 8, 1, depth=3),), [18, 540]),
]
