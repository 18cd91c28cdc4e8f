"""Names for the kinds of array that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]  # soft symbols and LLRs: positive for bit 1
Steps = NDArray[np.int8]  # the same, quantised for a decoder
Bits = NDArray[np.uint8]  # one bit a byte
Words = NDArray[np.uint64]  # 64 bits an element, as `gf2.bits` packs them
Doubles = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
