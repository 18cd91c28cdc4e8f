"""The search for a CRC, in the order that `finding` gives, on a `sample` of the frames.

`catalogued` tries the named CRCs. `differences` finds any generator as a common factor, and `parameters` then
the rest. `proposals` makes the layers. Every cost is in bits: log2 of one over a prior chance.
"""
