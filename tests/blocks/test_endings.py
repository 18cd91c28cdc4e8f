"""Flowgraphs that stop, stall, end in parts or run again, and lose nothing by it."""

import tempfile

import numpy as np
import pmt
import pytest

from blindfec import Recovery
from blindfec.codes.constructions import random_ldpc
from flowgraphs import CODE, Feed, Flowgraph, LiveDecoder, Replay, as_pdus, capture, noise, source, wait_for
from gnuradio import blindfec, blocks, gr
from gnuradio.blindfec import hold_policy, live_search

OTHER_CODE = random_ldpc(96, 64, seed=2)


@pytest.fixture
def two_code_search(monkeypatch):
    """Puts a search that knows only the two codes of these tests in the engine's place."""

    def search(rows, **_):
        for code in (CODE, OTHER_CODE):
            if ((rows > 0) @ code.matrix.T.astype(int) % 2).mean() < 0.1:
                return Recovery("complete", "It fits.", code)
        return Recovery("none", "Neither fits.")

    monkeypatch.setattr(live_search, "recover", search)


def test_a_stop_saves_the_frames_that_waited_and_says_where(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    symbols, graph = capture(600)[0], LiveDecoder(memory=0.1)
    with graph.running():
        for part in np.split(symbols, 3):
            graph.send(part)
            graph.lock()
            graph.unlock()
    assert list(tmp_path.iterdir()) == [graph.decoder.held_file]
    assert np.array_equal(np.fromfile(graph.decoder.held_file, np.float32), symbols.ravel())
    assert str(graph.decoder.held_file) in "".join(capfd.readouterr())


@pytest.mark.parametrize("inside_hierarchy", [False, True])
def test_a_sender_that_ends_early_ends_neither_block(inside_hierarchy, two_code_search):
    symbols, graph, feed = capture(65)[0], Flowgraph(), Feed()
    sink, block = blindfec.recovery_sink(96), blindfec.decoder(96, CODE)
    holder = gr.hier_block2("holder", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
    wiring = holder if inside_hierarchy else graph
    for chain in ([source(symbols[:5].ravel())], [feed, blocks.head(4, 60 * 96)]):
        cutter = as_pdus(wiring, *chain)
        wiring.msg_connect(cutter, "pdus", block, "pdus")
        wiring.msg_connect(cutter, "pdus", sink, "pdus")
    if inside_hierarchy:
        graph.connect(holder)
    with graph.running():
        wait_for(lambda: block._senders_ended and sink._senders_ended and sink.recovery.code)
        feed.send(symbols)  # Head ends only when it is offered more than it takes
        wait_for(lambda: block._run_is_over and sink._run_is_over)
    assert (block.counts["frames"], sink._search.seen) == (65, 65)


@pytest.mark.parametrize("emit", ["codewords", "message"])
def test_an_error_counter_on_the_output_does_not_deadlock_where_no_code_is_found(
    emit, two_code_search, monkeypatch
):
    monkeypatch.setattr(hold_policy, "IDLE_SECONDS", 0.3)
    symbols = noise(16_000).ravel()
    graph = Replay(source(symbols), decoder={"emit": emit, "save_held": False})
    slicer, compare = blocks.float_to_char(), blocks.xor_bb()
    graph.connect(graph.origin, slicer, (compare, 0))
    graph.connect(graph.decoder, (compare, 1))
    graph.connect(compare, blocks.null_sink(1))
    complaints = graph.errors(graph.decoder)
    graph.finish()
    assert len(graph.bits) == (len(symbols) if emit == "codewords" else 0)
    assert "code" in complaints()[0]


def test_a_pause_on_a_live_link_does_not_release_the_frames_that_wait(two_code_search, monkeypatch):
    monkeypatch.setattr(hold_policy, "IDLE_SECONDS", 0.05)
    graph = Replay(Feed(), decoder={"save_held": False})
    with graph.running():
        graph.origin.send(noise(10))
        wait_for(lambda: "_topology" in vars(graph.decoder))
    assert graph.decoder.counts.items() >= {"frames": 0, "backlog": 10}.items()


@pytest.mark.parametrize("sink_ends_last", [False, True])
def test_a_second_run_finds_another_code(two_code_search, sink_ends_last):
    (first, first_bits), (second, second_bits) = capture(50), capture(50, OTHER_CODE)
    graph = Replay(source(first.ravel()))
    graph.finish()
    if sink_ends_last:  # its notice then stays in the queue of a decoder that has ended
        graph.decoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.origin.set_data(second.ravel())
    graph.finish()
    assert graph.sink.recovery.code is OTHER_CODE
    assert np.array_equal(graph.bits, np.append(first_bits, second_bits))


def test_after_a_reset_frames_wait_for_the_new_code(two_code_search):
    (first, first_bits), (second, second_bits) = capture(50), capture(50, OTHER_CODE)
    graph = Replay(Feed())
    with graph.running():
        graph.origin.send(first)
        wait_for(lambda: len(graph.bits) == first_bits.size)
        graph.sink.reset()
        wait_for(lambda: graph.decoder.counts["code"] == graph.sink.recovery.status == "none")
        graph.origin.send(second)
        wait_for(lambda: graph.decoder.counts["frames"] == 100 and len(graph.bits) >= 5600)
    assert np.array_equal(graph.bits, np.append(first_bits, second_bits))
