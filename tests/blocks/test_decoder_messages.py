"""The decoder on PDUs, and on messages that are neither PDUs nor codes."""

import numpy as np
import pmt
import pytest

from blindfec.codes.constructions import random_ldpc
from flowgraphs import (
    CODE,
    CODE_PORT,
    PDU_PORT,
    Flowgraph,
    LiveDecoder,
    as_pdus,
    capture,
    pdu,
    source,
    wait_for,
)
from gnuradio import blindfec
from gnuradio.blindfec.code_message import CodeMessage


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
    cutter = as_pdus(graph, source(symbols.ravel()))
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
        (PDU_PORT, pmt.cons(pmt.PMT_NIL, pmt.intern("text")), "vector of numbers"),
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
    graph = LiveDecoder(code=CODE)
    with graph.running():
        graph.decoder._post(port, message)
        wait_for(graph.complaints)
        graph.send(symbols)
        assert np.array_equal(graph.bits(messages.size), messages.ravel())
    assert cause in graph.complaints()[0]
