"""What the two blocks that also take PDUs share: reading them, and ending when their senders have."""

import time
from typing import Any

import numpy as np
import pmt

from blindfec.arrays import Floats
from blindfec.errors import InputError
from gnuradio.blindfec.block import PDUS, SYSTEM, Block


class MessageBlock(Block):
    """Takes vectors of `n` floats, a stream if n is 0, or float PDUs."""

    def __init__(self, name: str, n: int, out_sig: Any) -> None:
        super().__init__(name, n, out_sig, optional=True)
        self._senders_ended = 0
        self._listen(PDUS, self._on_pdu)
        # The stock handler ends a block as soon as any sender ends, whatever work is left.
        self.set_msg_handler(SYSTEM, self._on_system)

    def start(self) -> bool:
        self._senders_ended = 0
        return super().start()

    def _listen(self, port: Any, method: Any) -> None:
        self.message_port_register_in(port)
        self.set_msg_handler(port, method)  # looked up by name, so it must be a method

    def _on_pdu(self, message: Any) -> None:
        with self._guard():
            self._last_input = time.monotonic()
            self._accept(*read_pdu(message, self._n))
        self._after_message()

    def _on_system(self, message: Any) -> None:
        if pmt.is_pair(message) and pmt.eq(pmt.car(message), pmt.intern("done")):
            self._senders_ended += 1
        self._after_message()

    def _end(self) -> None:
        """End a block that has no stream for the scheduler to judge by."""
        self.system_handler(pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def _accept(self, symbols: Floats, metadata: Any) -> None:
        raise NotImplementedError

    def _after_message(self) -> None:
        raise NotImplementedError


def read_pdu(message: Any, n: int) -> tuple[Floats, Any]:
    """The symbols and metadata of a PDU that holds whole frames of `n`, or any number if n is 0."""
    if not (pmt.is_pair(message) and pmt.is_dict(pmt.car(message)) and pmt.is_f32vector(pmt.cdr(message))):
        raise InputError("a message was dropped: a PDU is a pair of a dictionary and a vector of floats")
    symbols = np.array(pmt.f32vector_elements(pmt.cdr(message)), np.float32)
    if n and (len(symbols) % n or not len(symbols)):
        raise InputError(f"a PDU of {len(symbols)} symbols was dropped: frames have {n}")
    return symbols, pmt.car(message)
