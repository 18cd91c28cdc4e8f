"""Source, framer, sink and decoder together, on input that ends."""

import numpy as np
import pytest

from blindfec import load_code
from blindfec.codes.constructions import random_ldpc
from flowgraphs import CODE, Feed, Replay, capture, noise, source, wait_for, with_marker
from gnuradio import blocks, gr
from gnuradio.blindfec import backlog
from streams import same_checks


def file_source(path):
    return blocks.file_source(gr.sizeof_float, str(path))


@pytest.mark.parametrize("seed", range(3))
def test_a_file_ends_by_itself_with_every_frame_decoded(seed, tmp_path):
    symbols, messages = capture(1000, seed=seed)
    symbols.tofile(tmp_path / "capture.f32")
    graph = Replay(file_source(tmp_path / "capture.f32"))
    graph.finish()
    assert np.array_equal(graph.bits, messages.ravel())


def test_a_file_larger_than_the_memory_bound_spools_and_loses_nothing(monkeypatch):
    written, push = [], backlog.Segment.push
    monkeypatch.setattr(backlog.Segment, "push", lambda self, r: written.append(r.size) or push(self, r))
    symbols, messages = capture(20_000)
    graph = Replay(source(symbols.ravel()), sink={"memory": 0.5}, decoder={"memory": 0.5})
    graph.finish()
    assert np.array_equal(graph.bits, messages.ravel())
    assert sum(written) > 0


@pytest.mark.parametrize("n", [96, 0])
@pytest.mark.parametrize("frames", [300, 1, 0])
def test_a_file_with_no_code_ends_and_its_symbols_are_passed_on(frames, n):
    symbols = noise(frames).ravel()
    graph = Replay(source(symbols), n, sink={"time_limit": 0.3})
    graph.finish()
    assert graph.sink.recovery.status == "none"
    assert np.array_equal(graph.bits, symbols > 0)


@pytest.mark.parametrize("marked", [True, False])
def test_with_n_0_the_code_message_frames_the_stream(marked):
    symbols, messages = capture(1500)
    stream = with_marker(symbols) if marked else symbols.ravel()
    graph = Replay(source(stream[50:]), 0, sink={"memory": 0.4})  # the sink sees only the end
    graph.finish()
    assert same_checks(graph.sink.recovery.code, CODE)
    assert np.array_equal(graph.bits, messages[1:].ravel())


def test_a_live_stream_that_starts_with_noise_is_framed_and_decoded():
    symbols, messages = capture(1000)
    graph = Replay(Feed(), 0)
    with graph.running():
        graph.origin.send(noise(1, 5000))
        wait_for(lambda: graph.sink._search._searching)
        graph.origin.send(with_marker(symbols))
        wait_for(lambda: np.array_equal(graph.bits[-messages.size :], messages.ravel()))
    assert same_checks(graph.sink.recovery.code, CODE)


def test_several_instances_run_at_once():
    codes = [random_ldpc(n, n // 2, seed=n) for n in (60, 72, 84)]
    captures = [capture(1000, code) for code in codes]
    graphs = [Replay(source(s.ravel()), s.shape[1], {"jobs": 2}, {"jobs": 2}) for s, _ in captures]
    for graph in graphs:
        graph.start()
    for graph, (_, messages) in zip(graphs, captures, strict=True):
        graph.wait_for_end()
        assert np.array_equal(graph.bits, messages.ravel())


def test_a_radiosonde_off_the_air_gives_its_hamming_code(shared):
    path, truth = shared / "captures/dfm_words_n8.f32", load_code(shared / "captures/dfm_8_4.alist")
    graph = Replay(file_source(path), 8, decoder={"emit": "codewords"})
    graph.finish()
    assert graph.sink.recovery.status == "complete"
    assert same_checks(graph.sink.recovery.code, truth)
    words, received = graph.bits.reshape(-1, 8), np.fromfile(path, np.float32).reshape(-1, 8) > 0
    assert not (words @ truth.matrix.T % 2).any()
    assert np.array_equal(words, received)  # the recording is strong enough to hold no error


def test_lock_and_unlock_after_the_last_symbol_lose_no_waiting_frame(endless_search):
    graph = Replay(source(capture(300)[0].ravel()), decoder={"emit": "codewords"})
    with graph.running():
        wait_for(lambda: endless_search and graph.decoder.counts["backlog"] == 300)
        graph.lock()
        graph.unlock()
        graph.wait_for_end()
    assert len(graph.bits) == 300 * CODE.n
