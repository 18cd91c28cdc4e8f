"""Whole links in the blocks, and the `code` message and flowgraphs of the first release beside them."""

import binascii
import json
from pathlib import Path

import numpy as np
import pmt
import pytest

import blindfec as library
from blindfec.io.link_file import load_link
from blindfec.link.words import words_of_link
from flowgraphs import (
    CODE,
    CODE_PORT,
    MARKER,
    PDU_PORT,
    Feed,
    Flowgraph,
    capture,
    source,
    wait_for,
    with_marker,
)
from gnuradio import blindfec
from gnuradio.blindfec.code_message import CodeMessage
from packets import as_frames


def burst(name, payloads, seed=0):
    """The payloads as a known link sends them, with a little noise."""
    rng = np.random.default_rng(seed)
    frames = as_frames(payloads)
    sent = load_link(name).send(frames, rng).values
    return (sent + rng.normal(0, 0.2, len(sent))).astype(np.float32)


def payloads_of(count, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(rng.integers(30, 90)) for _ in range(count)]


def frames_of(packets):
    return [data.tobytes() for _, data in packets()]


@pytest.mark.parametrize("name", ["ax25-g3ruh", "ax100-asm-golay"])
def test_each_burst_of_a_live_link_comes_out_before_the_next(name):
    payloads, graph, feed = payloads_of(3), Flowgraph(), Feed()
    block = blindfec.decoder(code=name, emit="frames")
    graph.connect(feed, block)
    output, packets = graph.collect(block), graph.listen(block, "pdus")
    with graph.running():
        for count, payload in enumerate(payloads, 1):
            feed.send(burst(name, [payload]))
            wait_for(lambda count=count: len(packets()) >= count)
        wait_for(lambda: len(output.data()) >= sum(map(len, payloads)))
    assert frames_of(packets) == payloads and bytes(output.data()) == b"".join(payloads)
    assert [pmt.to_long(tag.value) for tag in output.tags()] == list(map(len, payloads))


def test_the_sink_finds_a_link_on_a_live_stream_and_the_decoder_gives_every_frame(tmp_path):
    payloads, graph, feed = payloads_of(12), Flowgraph(), Feed()
    sink = blindfec.recovery_sink(output=tmp_path / "link.json", jobs=1, time_limit=600)
    block = blindfec.decoder(emit="frames")
    graph.connect(feed, sink)
    graph.connect(feed, block)
    graph.msg_connect(sink, "code", block, "code")
    codes, packets = graph.listen(sink, "code"), graph.listen(block, "pdus")
    with graph.running():
        feed.send(burst("ax25-g3ruh", payloads[:8]))
        wait_for(lambda: len(packets()) >= 8)
        feed.send(burst("ax25-g3ruh", payloads[8:], seed=1))
        wait_for(lambda: len(packets()) >= 12)
    assert frames_of(packets) == payloads
    assert json.loads(codes()[-1]["link"].tobytes()) == json.loads((tmp_path / "link.json").read_text())


def test_pdus_of_any_length_are_packets_to_the_sink_and_the_decoder():
    payloads, graph = payloads_of(12), Flowgraph()
    sink, block = blindfec.recovery_sink(jobs=1, time_limit=600), blindfec.decoder(emit="frames")
    graph.msg_connect(sink, "code", block, "code")
    packets = graph.listen(block, "pdus")
    for index, payload in enumerate(payloads):
        data = np.frombuffer(payload + binascii.crc_hqx(payload, 0xFFFF).to_bytes(2, "big"), np.uint8)
        for receiver in (sink, block):
            receiver._post(PDU_PORT, pmt.cons(pmt.to_pmt({"index": index}), pmt.to_pmt(data)))
    with graph.running():
        wait_for(lambda: len(packets()) >= 12)
    assert frames_of(packets) == payloads
    assert [facts["index"] for facts, _ in packets()] == list(range(12))


@pytest.mark.parametrize("idle", [False, True])
def test_a_link_without_frames_is_reported_only_once_the_sink_has_searched(idle, monkeypatch):
    block, said = blindfec.decoder(emit="frames"), []
    monkeypatch.setattr(block, "_report_error", said.append)
    monkeypatch.setattr(block, "_after_message", lambda: None)
    link = library.Link(load_link("ccsds-concatenated").layers[:1])
    block._on_code(CodeMessage("partial", sink="sink", link=link, idle=idle).to_pmt())
    assert ["no frames" in complaint for complaint in said] == [True] * idle


def test_a_plain_code_gives_the_frames_that_the_library_gives():
    name = "802.11n-648-432"
    symbols = capture(20, library.load_code(name))[0].ravel()[100:]
    graph, block = Flowgraph(), blindfec.decoder(code=name, emit="frames")
    graph.connect(source(symbols), block)
    packets = graph.listen(block, "pdus")
    graph.finish()
    expected = [frame.data for frame in library.decode(symbols, name, emit="frames")]
    assert frames_of(packets) == expected and len(expected) == 19


def test_codewords_of_a_link_without_them_are_refused():
    with pytest.raises(library.InputError, match="frames or message"):
        blindfec.decoder(code="ax25", emit="codewords")


def test_a_code_message_of_the_first_release_frames_a_stream():
    symbols, messages = capture(30)
    message = {
        "status": "complete",
        "version": 1,
        "shape": np.array([48, 96], np.uint32),
        "starts": CODE.starts.astype(np.uint32),
        "columns": CODE.columns.astype(np.uint32),
        "constants": CODE.constants,
        "punctured": [],
        "framing": {"n": 96, "period": 128, "offset": 32, "marker": MARKER, "gap": 0, "words": 1},
    }
    graph, block = Flowgraph(), blindfec.decoder(0)
    graph.connect(source(with_marker(symbols)), block)
    output = graph.collect(block)
    block._post(CODE_PORT, pmt.to_pmt(message))
    graph.finish()
    assert np.array_equal(output.data(), messages.ravel())


def test_a_message_with_a_link_keeps_the_keys_of_the_first_release():
    path = Path(__file__).parents[1] / "io/version_1.json"
    link, stored = load_link(path), json.loads(path.read_text())
    sent = CodeMessage("complete", *words_of_link(link), "sink", link).to_pmt()
    content = pmt.to_python(sent)
    rows = np.split(content["columns"], content["starts"][1:-1])
    assert [row.tolist() for row in rows] == stored["checks"]
    assert content["shape"].tolist() == [len(rows), stored["width"]] and content["version"] == 1
    assert content["framing"]["period"] == stored["framing"]["period"]
    assert repr(CodeMessage.from_pmt(sent).link) == repr(link)
