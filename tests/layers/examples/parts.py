"""Links with short words or a product code, each with the lengths in bits that its frames may have."""

from blindfec.codes.constructions import cyclic
from blindfec.layers.parts.layer import Part, Parts, Product

HAMMING, BCH = cyclic(7, 0o13), cyclic(15, 0o721)
EXAMPLES = [
    ((Parts((HAMMING, BCH), (Part(0, 0, 8), Part(64, 1, 3, blocks=2))),), [82, 90]),
    ((Product(HAMMING, BCH, by_columns=True),), [28]),
]
