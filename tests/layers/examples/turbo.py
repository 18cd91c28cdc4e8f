"""Links with a turbo code, each with the lengths in bits that its frames may have."""

from blindfec.layers.turbo.layer import Turbo

OUTPUTS = ("message", "1:15", "2:15")
EXAMPLES = [
    ((Turbo(40, "13", OUTPUTS, "qpp 3 10", tail="serial"),), [40]),
    ((Turbo(41, "13", OUTPUTS, tuple(7 * i % 41 for i in range(41)), ("11", "10", "01")),), [41]),
    ((Turbo.ccsds(1784, "1/6"),), [1784]),
]
