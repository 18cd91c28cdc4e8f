"""Links with a polar code, each with the lengths in bits that its frames may have."""

from blindfec.layers.polar.layer import Polar

EXAMPLES = [
    ((Polar(16, (0, 1, 2, 3, 4, 5, 8), bit_reversed=True, systematic=True),), [9]),
    ((Polar(16, (0, 1, 2, 4, 8)),), [11]),
]
