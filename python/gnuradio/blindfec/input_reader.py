"""What goes into a block: streams and PDUs of any type, read as soft symbols."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from blindfec.channel.soft_reader import SoftReader
from blindfec.errors import InputError

# A byte is a bit or offset binary, and a packed byte holds eight bits, the first highest.
INPUT_TYPES = {
    "float": np.float32,
    "complex": np.complex64,
    "byte": np.uint8,
    "int8": np.int8,
    "packed": np.uint8,
}
VECTORS = (
    (pmt.is_f32vector, pmt.f32vector_elements, np.float32),
    (pmt.is_u8vector, pmt.u8vector_elements, np.uint8),
    (pmt.is_c32vector, pmt.c32vector_elements, np.complex64),
    (pmt.is_s8vector, pmt.s8vector_elements, np.int8),
    (pmt.is_s16vector, pmt.s16vector_elements, np.int16),
    (pmt.is_f64vector, pmt.f64vector_elements, np.float64),
)


class InputReader:
    """Reads vectors of `n` symbols, or a plain stream if n is 0. With `keep_complex`, points stay points."""

    def __init__(self, input_type: str, n: int, keep_complex: bool = False) -> None:
        if input_type not in INPUT_TYPES:
            raise InputError(f"the input type is one of {', '.join(INPUT_TYPES)}, not {input_type!r}")
        self.symbols_an_item = 8 if input_type == "packed" else 1
        if n % self.symbols_an_item:
            raise InputError(f"words of {n} bits do not fill packed bytes; give n = 0 for a plain stream")
        dtype = INPUT_TYPES[input_type]
        self.item_type = (dtype, (n // self.symbols_an_item,)) if n else dtype
        self._input_type, self._n, self._keep_complex = input_type, n, keep_complex
        self.restart()

    def restart(self) -> None:
        """Forget the levels that were learnt."""
        self._readers: dict[Any, SoftReader] = {}
        self._packed_pdus = self._input_type == "packed"
        self.held = 0  # symbols that wait until their levels can be told

    def push(self, items: NDArray[Any]) -> NDArray[Any]:
        """The symbols of these stream items that are ready. They may share the items' memory."""
        values = np.unpackbits(items.reshape(-1)) if self._input_type == "packed" else items.reshape(-1)
        symbols = self._soft_reader("stream").push(values)
        self.held += len(values) - len(symbols)
        return symbols

    def flush(self) -> NDArray[Any]:
        self.held = 0
        return self._soft_reader("stream").flush()

    def read_pdu(self, message: Any) -> tuple[NDArray[Any], Any]:
        """A PDU's symbols and metadata. With n above 0, what follows its last whole word is left out."""
        if pmt.is_pair(message) and pmt.is_dict(pmt.car(message)):
            for fits, elements, dtype in VECTORS:
                if fits(pmt.cdr(message)):
                    return self._symbols(np.array(elements(pmt.cdr(message)), dtype)), pmt.car(message)
        raise InputError("a message was dropped: a PDU is a pair of a dictionary and a vector of numbers")

    def _symbols(self, values: NDArray[Any]) -> NDArray[Any]:
        if values.dtype == np.uint8:
            values = self._bytes(values)
        if self._n and len(values) < self._n:
            raise InputError(f"a PDU of {len(values)} symbols was dropped: frames have {self._n}")
        whole = len(values) - len(values) % (self._n or 1)
        return self._soft_reader(values.dtype).read(values[:whole])

    def _bytes(self, values: NDArray[np.uint8]) -> NDArray[Any]:
        """Unless the input type says what they are, bytes above 1 are packed bits, as is usual in a PDU."""
        if self._input_type in ("byte", "int8"):
            return values.view(INPUT_TYPES[self._input_type])
        if len(values) == self._n and not self._packed_pdus:
            return values
        self._packed_pdus |= (
            bool((values > 1).any()) or len(values) < self._n <= 8 * len(values) < self._n + 8
        )
        return np.unpackbits(values).view(bool) if self._packed_pdus else values.view(bool)

    def _soft_reader(self, source: Any) -> SoftReader:
        if source not in self._readers:
            self._readers[source] = SoftReader(
                live=True, complex_symbols="keep" if self._keep_complex else "project"
            )
        return self._readers[source]
