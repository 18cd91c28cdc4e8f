import gc
import os
import tempfile
import time
import weakref

import numpy as np
import pmt
import pytest

from blindfec import Code, InputError, Recovery, load_code, save_code, simulate
from blindfec.codes.constructions import random_ldpc
from blindfec.framing.layout import Framing
from flowgraphs import CODE, MARKER, Feed, Flowgraph, capture, noise, pdu, source, wait_for, with_marker
from gnuradio import blindfec, blocks, gr
from gnuradio import pdu as pdus
from gnuradio.blindfec.code_message import CodeMessage

CODE_PORT, PDU_PORT = pmt.intern("code"), pmt.intern("pdus")


def decoded(symbols, block):
    graph = Flowgraph()
    graph.connect(source(symbols), block)
    output = graph.collect(block)
    graph.finish()
    return np.array(output.data(), np.uint8)


class Live(Flowgraph):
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


def test_bytes_are_tagged_and_pdus_say_how_each_frame_went():
    symbols, messages = capture(300, ber=0.01)
    symbols[7] = noise(1)
    graph, block = Flowgraph(), blindfec.decoder(CODE.n, CODE)
    graph.connect(source(symbols), block)
    output, packets, statuses = (
        graph.collect(block),
        graph.listen(block, "pdus"),
        graph.listen(block, "status"),
    )
    graph.finish()

    bits, good = np.reshape(output.data(), (300, CODE.k)), np.arange(300) != 7
    assert np.array_equal(bits[good], messages[good])
    tags = [(tag.offset, str(tag.key), pmt.to_long(tag.value)) for tag in output.tags()]
    assert tags == [(index * CODE.k, "packet_len", CODE.k) for index in range(300)]
    assert np.array_equal([payload for _, payload in packets()], bits)
    assert [facts["success"] for facts, _ in packets()] == good.tolist()
    errors = ((symbols > 0) != simulate(CODE, 300, ber=0.01)[1]).sum(axis=1)[good]
    assert [facts["corrected"] for facts, _ in packets() if facts["success"]] == errors.tolist()
    assert packets()[7][0]["iterations"] > 1
    counts = {"frames": 300, "failed": 1, "undecoded": 0, "corrected": errors.sum(), "backlog": 0}
    assert statuses()[-1] == counts | {"code": "complete"}


def test_a_catalogue_name_gives_codewords_or_chosen_positions():
    name = "802.11n-648-324"
    symbols, sent = simulate(load_code(name), 50, ber=0.03)
    assert np.array_equal(decoded(symbols, blindfec.decoder(648, name, emit="codewords")), sent.ravel())
    parity = decoded(symbols, blindfec.decoder(648, name, info_positions="first"))
    assert np.array_equal(parity, sent[:, :324].ravel())


def test_a_code_file_frames_a_plain_stream(tmp_path):
    symbols, messages = capture(100)
    save_code(Recovery("complete", "", CODE, Framing(96, 128, marker=MARKER)), tmp_path / "code.json")
    stream = -with_marker(symbols)[100:]
    assert np.array_equal(decoded(stream, blindfec.decoder(0, tmp_path / "code.json")), messages[1:].ravel())


def test_a_bare_matrix_finds_its_place_in_a_plain_stream():
    symbols, messages = capture(200)
    assert np.array_equal(decoded(symbols.ravel()[40:], blindfec.decoder(0, CODE)), messages[1:].ravel())


def test_a_live_stream_is_found_again_after_noise_and_a_slip():
    symbols, messages = capture(1000)
    graph, feed, block = Flowgraph(), Feed(), blindfec.decoder(0, CODE)
    graph.connect(feed, block)
    output = graph.collect(block)
    with graph.running():
        feed.send(noise(1, 200 * 96 + 17))
        wait_for(lambda: block.counts["frames"] == 200)
        feed.send(symbols)
        wait_for(lambda: np.array_equal(output.data()[-500 * CODE.k :], messages[-500:].ravel()))
    assert block.counts["failed"] <= 700


def test_frames_wait_for_a_complete_code_without_spinning_a_core():
    symbols, messages = capture(500)
    graph = Live()
    with graph.running():
        graph.send(symbols)
        graph.announce("partial", Code.from_rows(CODE.rows[:10], CODE.n))
        wait_for(lambda: graph.decoder.counts["code"] == "partial")
        calls, work = [], graph.decoder.general_work
        graph.decoder.general_work = lambda *buffers: calls.append(0) or work(*buffers)
        started = time.monotonic()
        time.sleep(0.3)
        assert len(calls) < 1000 * (time.monotonic() - started)
        assert graph.decoder.counts["frames"] == 0
        graph.announce("complete", CODE)
        assert np.array_equal(graph.bits(messages.size), messages.ravel())


def test_past_the_spool_the_oldest_frames_go_on_undecoded_and_are_reported():
    symbols, messages = capture(3000)
    graph = Live(memory=0.1, spool=0.2)
    with graph.running():
        for part in np.split(symbols, 20):
            graph.send(part)
        graph.announce("complete", CODE)
        wait_for(lambda: graph.decoder.counts["frames"] == 3000)
        passed = graph.decoder.counts["undecoded"]
        expected = np.append(symbols[:passed] > 0, messages[passed:])
        assert np.array_equal(graph.bits(len(expected)), expected)
        wait_for(graph.complaints)
    assert 200 < 3000 - passed < 1500
    assert "undecoded" in graph.complaints()[0]


def test_a_spool_that_cannot_be_written_is_reported_and_loses_no_frame(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.fspath(tmp_path / "absent"))
    graph = Live(memory=0.1)
    with graph.running():
        graph.send(capture(1000)[0])
        graph.announce("complete", CODE)
        wait_for(lambda: graph.decoder.counts["frames"] == 1000)
        wait_for(graph.complaints)
    assert "cannot spool" in graph.complaints()[0]


def test_a_live_user_can_pass_frames_on_instead_of_holding_them():
    symbols, messages = capture(60)
    graph = Live(hold=False)
    with graph.running():
        graph.send(symbols[:20])
        assert np.array_equal(graph.bits(20 * 96), symbols[:20].ravel() > 0)
        graph.decoder.set_code(CODE)
        wait_for(lambda: graph.decoder.counts["code"] == "complete")
        graph.send(symbols[20:])
        assert np.array_equal(graph.bits(20 * 96 + 40 * CODE.k)[20 * 96 :], messages[20:].ravel())
    assert graph.decoder.counts["undecoded"] == 20


def test_with_no_sink_and_no_code_it_still_ends_and_gives_hard_decisions():
    symbols, block = noise(10), blindfec.decoder(CODE.n)
    assert np.array_equal(decoded(symbols, block), symbols.ravel() > 0)
    assert block.counts["undecoded"] == 10


@pytest.mark.parametrize("n", [CODE.n, 0])
def test_pdus_keep_their_metadata_through_the_spool(n):
    symbols, messages = capture(30)
    graph, block = Flowgraph(), blindfec.decoder(n, memory=0.002)
    packets = graph.listen(block, "pdus")
    with graph.running():
        for index in range(15):
            block._post(PDU_PORT, pdu(symbols[2 * index : 2 * index + 2].ravel(), burst=index))
        wait_for(lambda: block.counts["backlog"] == (30 if n else symbols.size))
        block.set_code(CODE)
        wait_for(lambda: len(packets()) == 30)
    assert [facts["burst"] for facts, _ in packets()] == [index // 2 for index in range(30)]
    assert np.array_equal([payload for _, payload in packets()], messages)


def test_a_lone_pdu_is_answered_at_once():
    symbols, messages = capture(1)
    graph, block = Flowgraph(), blindfec.decoder(code=CODE)
    packets = graph.listen(block, "pdus")
    with graph.running():
        block._post(PDU_PORT, pdu(symbols[0]))
        wait_for(packets)
    assert np.array_equal(packets()[0][1], messages[0])


@pytest.mark.parametrize("stream_out", [False, True])
def test_a_file_of_pdus_ends_by_itself(stream_out):
    symbols, messages = capture(200)
    graph, block = Flowgraph(), blindfec.decoder(CODE.n, CODE)
    cutter = pdus.tagged_stream_to_pdu(gr.types.float_t, "packet_len")
    graph.connect(source(symbols.ravel()), blocks.stream_to_tagged_stream(4, 1, 96, "packet_len"), cutter)
    graph.msg_connect(cutter, "pdus", block, "pdus")
    output = graph.collect(block) if stream_out else graph.listen(block, "pdus")
    graph.finish()
    bits = output.data() if stream_out else np.ravel([payload for _, payload in output()])
    assert np.array_equal(bits, messages.ravel())


SHAPE = np.array([1, 96], np.uint32)


@pytest.mark.parametrize(
    ("port", "message", "cause"),
    [
        (PDU_PORT, pmt.intern("text"), "a PDU is a pair"),
        (PDU_PORT, pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(96, [0] * 96)), "vector of floats"),
        (PDU_PORT, pdu(np.ones(95)), "95 symbols"),
        (CODE_PORT, pmt.from_long(3), "a code is a dictionary"),
        (CODE_PORT, pmt.PMT_NIL, "a code is a dictionary"),
        (CODE_PORT, pmt.to_pmt({"shape": SHAPE, "starts": [0, 5], "columns": [1, 2]}), "agree"),
        (CODE_PORT, pmt.to_pmt({"shape": SHAPE, "starts": [0, 2], "columns": [1, 200]}), "columns from 0"),
        (CODE_PORT, CodeMessage("complete", random_ldpc(48, 24)).to_pmt(), "length 48"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_reported_and_decoding_goes_on(port, message, cause):
    symbols, messages = capture(10)
    graph = Live(code=CODE)
    with graph.running():
        graph.decoder._post(port, message)
        wait_for(graph.complaints)
        graph.send(symbols)
        assert np.array_equal(graph.bits(messages.size), messages.ravel())
    assert cause in graph.complaints()[0]


def test_a_fault_inside_work_is_reported_and_the_flowgraph_ends(monkeypatch):
    monkeypatch.setattr("blindfec.decoding.decoder.Decoder.decode", lambda *_: 1 / 0)
    graph, block = Flowgraph(), blindfec.decoder(CODE.n, CODE)
    graph.connect(source(noise(5)), block)
    errors = graph.errors(block)
    graph.finish()
    assert "ZeroDivisionError" in errors()[0]


def test_a_backlog_survives_lock_and_unlock():
    symbols, messages = capture(400)
    graph = Live()
    with graph.running():
        for part in np.split(symbols, 4):
            graph.send(part)
            graph.lock()
            graph.unlock()
        graph.announce("complete", CODE)
        assert np.array_equal(graph.bits(messages.size), messages.ravel())


def test_a_block_lives_as_long_as_its_flowgraph_and_no_longer():
    symbols, messages = capture(10)
    graph, block = Flowgraph(), blindfec.decoder(CODE.n, CODE)
    graph.connect(source(symbols), block)
    output, block = graph.collect(block), weakref.ref(block)
    gc.collect()
    graph.finish()
    assert np.array_equal(output.data(), messages.ravel())
    del graph
    gc.collect()
    assert block() is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": -1}, "whole number"),
        ({"n": 95, "code": CODE}, "length 96"),
        ({"code": "no-such-code"}, "no-such-code"),
        ({"emit": "bits"}, "emit"),
        ({"memory": -1}, "megabytes"),
        ({"spool": "big"}, "megabytes"),
        ({"code": CODE, "info_positions": "0-3"}, "positions"),
    ],
)
def test_bad_parameters_are_refused_at_once(options, cause):
    with pytest.raises(InputError, match=cause):
        blindfec.decoder(**options)
