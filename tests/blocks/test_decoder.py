import gc
import weakref

import numpy as np
import pmt
import pytest

from blindfec import InputError, Recovery, load_code, save_code, simulate
from blindfec.layers.block.words.framing import Framing
from flowgraphs import (
    CODE,
    MARKER,
    Feed,
    Flowgraph,
    capture,
    noise,
    output_of,
    source,
    wait_for,
    with_marker,
)
from gnuradio import blindfec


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
    assert np.array_equal(
        output_of(source(symbols), blindfec.decoder(648, name, emit="codewords")), sent.ravel()
    )
    chosen = output_of(source(symbols), blindfec.decoder(648, name, info_positions="first"))
    assert np.array_equal(chosen, sent[:, :324].ravel())


def test_a_code_file_frames_a_plain_stream(tmp_path):
    symbols, messages = capture(100)
    save_code(Recovery("complete", "", CODE, Framing(96, 128, marker=MARKER)), tmp_path / "code.json")
    stream = -with_marker(symbols)[100:]
    assert np.array_equal(
        output_of(source(stream), blindfec.decoder(0, tmp_path / "code.json")), messages[1:].ravel()
    )


def test_a_bare_matrix_finds_its_place_in_a_plain_stream():
    symbols, messages = capture(200)
    assert np.array_equal(
        output_of(source(symbols.ravel()[40:]), blindfec.decoder(0, CODE)), messages[1:].ravel()
    )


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


def test_with_no_sink_and_no_code_it_still_ends_and_gives_hard_decisions():
    symbols, block = noise(10), blindfec.decoder(CODE.n)
    assert np.array_equal(output_of(source(symbols), block), symbols.ravel() > 0)
    assert block.counts["undecoded"] == 10


def test_a_fault_inside_work_is_reported_and_the_flowgraph_ends(monkeypatch):
    monkeypatch.setattr("blindfec.decoding.decoder.Decoder.decode", lambda *_: {}["{braces} %s"])
    graph, block = Flowgraph(), blindfec.decoder(CODE.n, CODE)
    graph.connect(source(noise(5)), block)
    errors = graph.errors(block)
    graph.finish()
    assert "{braces} %s" in errors()[0]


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
