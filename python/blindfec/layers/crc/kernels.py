"""The shift register of a CRC, compiled."""

import numpy as np

from blindfec.arrays import Bits, Words
from blindfec.jit import kernel


@kernel
def run_register(bits: Bits, poly: np.uint64, first: np.uint64, step: int) -> Words:
    """The register before any bit, and after every `step` bits. Its top is bit 63, as is that of `poly`."""
    states = np.empty(len(bits) // step + 1, np.uint64)
    state = states[0] = first
    for group in range(1, len(states)):
        for index in range((group - 1) * step, group * step):
            feedback = np.uint64(np.int64(state ^ np.uint64(bits[index]) << np.uint64(63)) >> 63)
            state = state << np.uint64(1) ^ poly & feedback
        states[group] = state
    return states
