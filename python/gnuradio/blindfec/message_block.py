"""What the two blocks that also take PDUs share: reading them, and ending when their senders have."""

import time
from typing import Any

import pmt
from numpy.typing import NDArray

from gnuradio.blindfec.block import PDUS, SYSTEM, Block


class MessageBlock(Block):
    """Takes vectors of `n` symbols, a stream if n is 0, or PDUs."""

    def __init__(self, name: str, n: int, input_type: str, out_sig: Any) -> None:
        super().__init__(name, n, input_type, out_sig, takes_pdus=True)
        self._senders_ended = 0
        self._listen(PDUS, self._on_pdu)
        # The stock handler ends a block as soon as any sender ends, whatever work is left.
        self.set_msg_handler(SYSTEM, self._on_system)

    def start(self) -> bool:
        self._senders_ended = 0
        # A sender that outlasted this block in the last run has left its notice, and has not ended in this.
        while self._run_is_over and self.nmsgs(SYSTEM):
            self.delete_head_nowait(SYSTEM)
        return super().start()

    def _listen(self, port: Any, method: Any) -> None:
        self.message_port_register_in(port)
        self.set_msg_handler(port, method)  # looked up by name, so it must be a method

    def _on_pdu(self, message: Any) -> None:
        with self._reporting_errors():
            self._last_input = time.monotonic()
            self._accept(*self._reader.read_pdu(message))
        self._after_message()

    def _on_system(self, message: Any) -> None:
        if pmt.is_pair(message) and pmt.eq(pmt.car(message), pmt.intern("done")):
            self._senders_ended += 1
        self._after_message()

    @property
    def _all_senders_ended(self) -> bool:
        return self._senders_ended > 0 and self._senders_ended >= self._topology.senders

    def _wake(self) -> None:
        """Have `_after_message` called on the block's own thread."""
        self._post(SYSTEM, pmt.PMT_NIL)

    def _end(self) -> None:
        """End a block that has no stream for the scheduler to judge by."""
        self._run_is_over = True
        self.system_handler(pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def _accept(self, symbols: NDArray[Any], metadata: Any) -> None:
        raise NotImplementedError

    def _after_message(self) -> None:
        raise NotImplementedError
