"""What all three blocks must do to live with GNU Radio's scheduler.

A Python block cannot ask whether its input has ended: the scheduler ends it once the input is used up.
So a block with work left leaves its last input item unconsumed, and is called again until it lets go.
"""

import contextlib
import inspect
import time
import traceback
import weakref
from collections.abc import Iterator
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from blindfec.errors import InputError, whole
from blindfec.layers.block.words.pauses import PAUSE_SECONDS
from blindfec.limits import LONGEST_CODE
from gnuradio import gr
from gnuradio.blindfec.input_reader import InputReader
from gnuradio.blindfec.tags import Tag
from gnuradio.blindfec.topology import Topology

CODE, PDUS, STATUS, SYSTEM = map(pmt.intern, ("code", "pdus", "status", "system"))
BUFFER_SYMBOLS = 1 << 19
NO_SYMBOLS = np.empty(0, np.float32)
LONGEST_SLEEP = 0.01
SAME_ERROR_SECONDS = 1.0

# The C++ half of a block holds no reference to the Python half, and crashes if that is collected.
_running: set["Block"] = set()
_unowned: set["Block"] = set()


def optional_port(dtype: Any) -> Any:
    return gr.gateway.py_io_signature(0, 1, [dtype])


def megabytes(name: str, value: Any) -> int:
    if not isinstance(value, Real) or not 0 <= float(value) < 1e12:
        raise InputError(f"{name} is a size in megabytes, not {value!r}")
    return int(float(value) * 1e6)


class Block(gr.basic_block):
    """The base of the blocks. Its input is vectors of `n` symbols, or single ones if n is 0.

    One that `takes_pdus` may have no stream, and keeps the complex points of a plain one for a link.
    """

    def __init__(self, name: str, n: int, input_type: str, out_sig: Any, takes_pdus: bool = False) -> None:
        n = whole("n", n, most=LONGEST_CODE)
        reader = InputReader(input_type, n, keep_complex=takes_pdus and not n)
        super().__init__(name, optional_port(reader.item_type) if takes_pdus else [reader.item_type], out_sig)
        self._n, self._reader = n, reader
        self._graph: weakref.ref[Any] | None = None
        self._run_is_over = False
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
            self._graph = weakref.ref(caller)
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
        self.__dict__.pop("_topology", None)  # the connections may have changed
        if self._run_is_over:
            self._begin_another_run()
        self._run_is_over = False
        self.set_relative_rate(1, 1)
        self._last_input = time.monotonic()
        # A restart, and `unlock` too, may bring a new buffer without the item that was left in the old one.
        self._holds_item = self._holds_item and self._has_stream_input and self.nitems_read(0) > 0
        return True

    def stop(self) -> bool:
        self._run_is_over |= self.detail().done()  # and not just stopped, or locked
        self._ask_for_a_long_input_buffer()
        _running.discard(self)
        return True

    def _begin_another_run(self) -> None:
        """The flowgraph ran to its end and is started again, so what comes now is another stream."""
        self._reader.restart()

    @cached_property
    def _topology(self) -> Topology:
        return Topology(self.alias(), self._graph and self._graph())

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

    def _unseen(self, items: NDArray[Any]) -> NDArray[Any]:
        """The input without the item that was left in the buffer last time."""
        return items[int(self._holds_item) :]

    def _tags(self, count: int, place: int) -> list[Tag]:
        """The tags on the first `count` unseen items, given the place of the first one's symbol."""
        first, size = self.nitems_read(0) + self._holds_item, self._n or self._reader.symbols_an_item
        tags = self.get_tags_in_range(0, first, first + count)
        return [Tag(place + (tag.offset - first) * size, tag.key, tag.value) for tag in tags]

    def _symbols(self, items: NDArray[Any]) -> NDArray[Any]:
        """The symbols that are ready. The first few wait until their levels can be told, or for a pause."""
        if len(items):
            self._last_input = time.monotonic()
            return self._reader.push(items)
        return (
            self._reader.flush() if self._reader.held and self._idle_seconds > PAUSE_SECONDS else NO_SYMBOLS
        )

    def _take(self, count: int) -> None:
        """Consume `count` unseen items, but leave the last one while there is work left."""
        if count:
            self._last_input = time.monotonic()
        seen = count + self._holds_item
        self._holds_item = self._busy and seen > 0
        self.consume(0, seen - self._holds_item)

    def _sleep_briefly(self) -> None:
        """Wait, since returning with nothing done would spin a core. Less while input is brisk."""
        time.sleep(min(self._idle_seconds / 2, LONGEST_SLEEP))

    def _publish(self, port: Any, content: dict[str, Any]) -> None:
        self.message_port_pub(port, pmt.to_pmt(content))

    def _report_error(self, text: str) -> None:
        last_text, when = self._last_error
        if text != last_text or time.monotonic() - when > SAME_ERROR_SECONDS:
            self._last_error = (text, time.monotonic())
            printable = text.encode(errors="backslashreplace").decode()
            self.logger.warn(printable)
            self._publish(STATUS, {"error": printable})

    @contextlib.contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        """Report an exception, which would hang the flowgraph from a handler, or end it from `work`."""
        try:
            yield
        except Exception as error:
            self._report_error(str(error) if isinstance(error, InputError) else repr(error))
