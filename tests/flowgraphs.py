"""Sources, sinks and runners for the tests of the blocks."""

import contextlib
import queue
import threading
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio.pdu import tagged_stream_to_pdu

from blindfec import simulate
from blindfec.codes.constructions import random_ldpc
from blindfec.codes.encoder import message_positions
from gnuradio import blindfec, blocks, gr
from gnuradio.blindfec.code_message import CodeMessage

# Turns a hang into a failure. It is long enough to compile every kernel on a slow machine.
HANG_SECONDS = 600
CODE = random_ldpc(96, 48, seed=1)
GR_FEC_MATRIX = Path(gr.prefix()) / "share/gnuradio/fec/ldpc/n_0300_k_0152_gap_03.alist"
MARKER = "00011010110011111111110000011101"  # 0x1ACFFC1D, of CCSDS
CODE_PORT, PDU_PORT = pmt.intern("code"), pmt.intern("pdus")


def capture(frames, code=CODE, ber=1e-3, seed=0):
    """Soft symbols, one frame a row, and the message bits that they carry."""
    symbols, sent = simulate(code, frames, ber=ber, seed=seed)
    return symbols, sent[:, message_positions(code)]


def noise(frames, n=CODE.n):
    return np.random.default_rng(0).standard_normal((frames, n), np.float32)


def with_marker(symbols):
    marker = np.array([2 * int(bit) - 1 for bit in MARKER], np.float32)
    return np.hstack([np.tile(marker, (len(symbols), 1)), symbols]).ravel()


def source(symbols, repeat=False):
    """Rows as vectors, and a flat array as a stream."""
    return blocks.vector_source_f(symbols.ravel(), repeat, symbols.shape[1] if symbols.ndim == 2 else 1)


def pdu(symbols, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_f32vector(len(symbols), symbols))


def as_pdus(graph, *chain):
    """Cuts the stream of `chain` into one PDU a frame, and returns the block that sends them."""
    cutter = tagged_stream_to_pdu(gr.types.float_t, "packet_len")
    graph.connect(*chain, blocks.stream_to_tagged_stream(gr.sizeof_float, 1, CODE.n, "packet_len"), cutter)
    return cutter


def wait_for(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph never got there"
        time.sleep(0.005)


class Feed(gr.sync_block):
    """A live source: it sends what it is given, and never ends."""

    def __init__(self, n=1):
        super().__init__("feed", None, [(np.float32, (n,))])
        self.n, self.chunks, self.rest = n, queue.Queue(), np.empty((0, n))

    def send(self, symbols):
        self.chunks.put(symbols.reshape(-1, self.n))

    def work(self, input_items, output_items):
        if not len(self.rest):
            with contextlib.suppress(queue.Empty):
                self.rest = self.chunks.get(timeout=0.01)
        out = output_items[0]
        count = min(len(out), len(self.rest))
        out[:count], self.rest = self.rest[:count], self.rest[count:]
        return count


class Flowgraph(gr.top_block):
    def listen(self, block, port):
        """A function that returns the messages sent on this port so far."""
        store = blocks.message_debug()
        self.msg_connect(block, port, store, "store")

        def read(message):
            if pmt.is_u8vector(pmt.cdr(message)):
                return pmt.to_python(pmt.car(message)) or {}, pmt.to_python(pmt.cdr(message))
            return pmt.to_python(message)

        return lambda: [read(store.get_message(index)) for index in range(store.num_messages())]

    def errors(self, block):
        statuses = self.listen(block, "status")
        return lambda: [status["error"] for status in statuses() if "error" in status]

    def collect(self, block):
        sink = blocks.vector_sink_b()
        self.connect(block, sink)
        return sink

    def finish(self):
        """Run until the flowgraph ends by itself."""
        with self.running():
            self.wait_for_end()

    def wait_for_end(self):
        waiter = threading.Thread(target=self.wait, daemon=True)
        waiter.start()
        waiter.join(HANG_SECONDS)
        assert not waiter.is_alive(), "the flowgraph did not end"

    @contextlib.contextmanager
    def running(self):
        self.start()
        try:
            yield
        finally:
            self.stop()
            self.wait_for_end()


def output_of(origin, block):
    """The bytes that one block makes of a source that ends."""
    graph = Flowgraph()
    graph.connect(origin, block)
    output = graph.collect(block)
    graph.finish()
    return np.array(output.data(), np.uint8)


class Replay(Flowgraph):
    """A source, the framer unless n is 0, and the sink and decoder side by side."""

    def __init__(self, origin, n=CODE.n, sink=None, decoder=None):
        super().__init__()
        self.origin = origin
        self.sink = blindfec.recovery_sink(n, **{"time_limit": HANG_SECONDS, "jobs": 1} | (sink or {}))
        self.decoder = blindfec.decoder(n, **decoder or {})
        if n:
            origin = blindfec.soft_framer(n)
            self.connect(self.origin, origin)
        self.connect(origin, self.sink)
        self.connect(origin, self.decoder)
        self.msg_connect(self.sink, "code", self.decoder, "code")
        self.output = self.collect(self.decoder)

    @property
    def bits(self):
        return np.array(self.output.data(), np.uint8)


class LiveDecoder(Flowgraph):
    """A decoder on a stream that never ends, to which a sink has promised a code."""

    def __init__(self, **options):
        super().__init__()
        self.feed, self.decoder = Feed(CODE.n), blindfec.decoder(CODE.n, **options)
        self.connect(self.feed, self.decoder)
        self.output, self.complaints = self.collect(self.decoder), self.errors(self.decoder)
        self.announce("none")

    def announce(self, status, code=None):
        self.decoder._post(CODE_PORT, CodeMessage(status, code, sink="sink").to_pmt())

    def send(self, symbols):
        """Returns once the decoder has taken every frame."""
        total = self.taken + len(symbols)
        self.feed.send(symbols)
        wait_for(lambda: self.taken == total)

    @property
    def taken(self):
        return self.decoder.counts["frames"] + self.decoder.counts["backlog"]

    def bits(self, count):
        wait_for(lambda: len(self.output.data()) >= count)
        return np.array(self.output.data(), np.uint8)
