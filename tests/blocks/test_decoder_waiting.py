"""The decoder while its code has yet to come."""

import os
import tempfile
import time

import numpy as np

from blindfec import Code
from flowgraphs import CODE, LiveDecoder, capture, wait_for


def test_frames_wait_for_a_complete_code_without_spinning_a_core():
    symbols, messages = capture(500)
    graph = LiveDecoder()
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
    graph = LiveDecoder(memory=0.1, spool=0.2)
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
    graph = LiveDecoder(memory=0.1)
    with graph.running():
        graph.send(capture(1000)[0])
        graph.announce("complete", CODE)
        wait_for(lambda: graph.decoder.counts["frames"] == 1000)
        wait_for(graph.complaints)
    assert "cannot spool" in graph.complaints()[0]


def test_a_live_user_can_pass_frames_on_instead_of_holding_them():
    symbols, messages = capture(60)
    graph = LiveDecoder(hold=False)
    with graph.running():
        graph.send(symbols[:20])
        assert np.array_equal(graph.bits(20 * 96), symbols[:20].ravel() > 0)
        graph.decoder.set_code(CODE)
        wait_for(lambda: graph.decoder.counts["code"] == "complete")
        graph.send(symbols[20:])
        assert np.array_equal(graph.bits(20 * 96 + 40 * CODE.k)[20 * 96 :], messages[20:].ravel())
    assert graph.decoder.counts["undecoded"] == 20


def test_a_backlog_survives_lock_and_unlock():
    symbols, messages = capture(400)
    graph = LiveDecoder()
    with graph.running():
        for part in np.split(symbols, 4):
            graph.send(part)
            graph.lock()
            graph.unlock()
        graph.announce("complete", CODE)
        assert np.array_equal(graph.bits(messages.size), messages.ravel())
