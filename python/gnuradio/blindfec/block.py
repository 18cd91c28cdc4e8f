"""What all three blocks must do to live with GNU Radio's scheduler.

A Python block cannot ask whether its input has ended: the scheduler ends it once the input is used up.
So a block with work left leaves its last input item unconsumed, and is called again until it lets go.
"""

import contextlib
import inspect
import time
import traceback
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import pmt

from blindfec.arrays import Floats
from blindfec.errors import InputError
from blindfec.io.limits import LONGEST_CODE
from gnuradio import gr

CODE, PDUS, STATUS, SYSTEM = map(pmt.intern, ("code", "pdus", "status", "system"))
BUFFER_SYMBOLS = 1 << 19
LONGEST_NAP = 0.01
SAME_ERROR_SECONDS = 1.0

# The C++ half of a block holds no reference to the Python half, and crashes if that is collected.
_running: set["Block"] = set()
_unowned: set["Block"] = set()


def optional_port(dtype: Any) -> Any:
    return gr.gateway.py_io_signature(0, 1, [dtype])


def symbol_type(n: int) -> Any:
    """Vectors of n floats, or single floats for n = 0."""
    return (np.float32, (whole("n", n, most=LONGEST_CODE),)) if n != 0 else np.float32


def whole(name: str, value: Any, least: int = 0, most: int = 1 << 40) -> int:
    if not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(f"{name} is a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def megabytes(name: str, value: Any) -> int:
    if not isinstance(value, Real) or not 0 <= float(value) < 1e12:
        raise InputError(f"{name} is a size in megabytes, not {value!r}")
    return int(float(value) * 1e6)


class Block(gr.basic_block):
    """Its input, which may be `optional`, is vectors of `n` floats, or single floats if n is 0."""

    def __init__(self, name: str, n: int, out_sig: Any, optional: bool = False) -> None:
        items = symbol_type(n)
        super().__init__(name, optional_port(items) if optional else [items], out_sig)
        self._n = int(n)
        self._ask_for_a_long_input_buffer()
        self.message_port_register_out(STATUS)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._holds_item = False
        self._last_input = time.monotonic()
        self._last_error = ("", 0.0)

    def to_basic_block(self) -> Any:
        """Called by `connect`, whose flowgraph then keeps this block alive."""
        callers = (frame.f_locals.get("self") for frame, _ in traceback.walk_stack(inspect.currentframe()))
        caller = next((graph for graph in callers if isinstance(graph, gr.hier_block2)), None)
        if isinstance(caller, gr.top_block):
            vars(caller).setdefault("_blindfec_blocks", set()).add(self)
        elif isinstance(caller, gr.hier_block2):  # it may be collected itself
            _unowned.add(self)
        return super().to_basic_block()

    def _ask_for_a_long_input_buffer(self) -> None:
        """A call into Python costs as much as decoding thousands of symbols, and a live source needs slack.

        The scheduler gives a decimator such a buffer, so the block claims to be one until it starts.
        """
        self.set_relative_rate(1, max(1, BUFFER_SYMBOLS // 2 // max(1, self._n)))

    def start(self) -> bool:
        _running.add(self)
        self.set_relative_rate(1, 1)
        self._last_input = time.monotonic()
        # A restart, and `unlock` too, may bring a new buffer without the item that was left in the old one.
        self._holds_item = self._holds_item and self._has_stream_input and self.nitems_read(0) > 0
        return True

    def stop(self) -> bool:
        self._ask_for_a_long_input_buffer()
        _running.discard(self)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._busy else 1] * ninputs

    @property
    def _busy(self) -> bool:
        """Whether the block has work left that needs no more input."""
        raise NotImplementedError

    @property
    def _idle_seconds(self) -> float:
        return time.monotonic() - self._last_input

    @property
    def _has_stream_input(self) -> bool:
        return bool(self.detail().ninputs())

    def _unseen(self, items: Floats) -> Floats:
        """The input without the item that was left in the buffer last time."""
        return items[int(self._holds_item) :]

    def _take(self, count: int) -> None:
        """Consume `count` unseen items, but leave the last one while there is work left."""
        if count:
            self._last_input = time.monotonic()
        seen = count + self._holds_item
        self._holds_item = self._busy and seen > 0
        self.consume(0, seen - self._holds_item)

    def _nap(self) -> None:
        """Returning with nothing done would spin a core. The nap is short while input is brisk."""
        time.sleep(min(self._idle_seconds / 2, LONGEST_NAP))

    def _publish(self, port: Any, content: dict[str, Any]) -> None:
        self.message_port_pub(port, pmt.to_pmt(content))

    def _complain(self, text: str) -> None:
        last_text, when = self._last_error
        if text != last_text or time.monotonic() - when > SAME_ERROR_SECONDS:
            self._last_error = (text, time.monotonic())
            printable = text.encode(errors="backslashreplace").decode()
            self.logger.warn(printable)
            self._publish(STATUS, {"error": printable})

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        """An exception would hang the flowgraph from a handler, and end it in silence from `work`."""
        try:
            yield
        except Exception as error:
            self._complain(str(error) if isinstance(error, InputError) else repr(error))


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
