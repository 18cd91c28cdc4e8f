import threading

import numpy as np
import pmt
import pytest

from blindfec import InputError, load_code
from flowgraphs import CODE, PDU_PORT, Feed, Flowgraph, as_pdus, capture, noise, pdu, source, wait_for
from gnuradio import blindfec
from gnuradio.blindfec import live_search
from gnuradio.blindfec.code_message import CodeMessage
from streams import same_checks


class Live(Flowgraph):
    def __init__(self, **options):
        super().__init__()
        self.feed, self.sink = Feed(CODE.n), blindfec.recovery_sink(CODE.n, jobs=1, **options)
        self.connect(self.feed, self.sink)
        self.codes, self.statuses = self.listen(self.sink, "code"), self.listen(self.sink, "status")

    def wait_until_complete(self):
        wait_for(lambda: any(code["status"] == "complete" for code in self.codes()))


def test_the_code_is_published_and_saved(tmp_path):
    paths = [tmp_path / name for name in ("code.json", "code.alist", "report.html")]
    graph, sink = Flowgraph(), blindfec.recovery_sink(CODE.n, output=paths, time_limit=600)
    graph.connect(source(capture(1000)[0]), sink)
    codes, statuses = graph.listen(sink, "code"), graph.listen(sink, "status")
    graph.finish()

    first, last = codes()[0], codes()[-1]
    assert (first["status"], last["status"], last["shape"].tolist()) == ("none", "complete", [48, 96])
    assert last["starts"].dtype == last["columns"].dtype == np.uint32
    published = CodeMessage.from_pmt(pmt.to_pmt(last)).code
    for code in (published, sink.recovery.code, load_code(paths[0]), load_code(paths[1])):
        assert same_checks(code, CODE)
    assert "complete" in paths[2].read_text().lower()
    assert statuses()[-1].items() >= {"status": "complete", "n": 96, "k": 48, "received": 1000}.items()


@pytest.mark.parametrize("method", ["gev", "dar", "edcsdar"])
def test_the_papers_schemes_take_their_settings(method):
    settings = {"eliminations": 200, "rounds": 3, "selected_frames": 500, "noise_variance": 0.07}
    graph, sink = Flowgraph(), blindfec.recovery_sink(CODE.n, CODE.k, method, time_limit=600, **settings)
    graph.connect(source(capture(2000, ber=1e-4)[0]), sink)
    graph.finish()
    assert same_checks(sink.recovery.code, CODE)


def test_a_live_sink_goes_on_improving_as_frames_arrive():
    symbols, graph = capture(1000)[0], Live(time_limit=1, catalog=False)
    with graph.running():
        graph.feed.send(symbols[:20])
        wait_for(
            lambda: any(status["stage"] == "waiting" and status["received"] for status in graph.statuses())
        )
        assert graph.sink.recovery.status != "complete"
        while graph.sink.recovery.status != "complete":  # each search is short, and resumes the last
            seen = len(graph.statuses())
            graph.feed.send(symbols)
            wait_for(lambda seen=seen: {"waiting", "done"} & {s["stage"] for s in graph.statuses()[seen:]})
    assert same_checks(graph.sink.recovery.code, CODE)
    checks = [status["checks"] for status in graph.statuses()]
    assert checks == sorted(checks)


def test_a_running_search_never_stalls_the_stream_and_keeps_the_best_frames(endless_search):
    clean, graph = capture(100)[0], Live(memory=100 * 96 * 4 / 1e6)
    with graph.running():
        graph.feed.send(noise(10))
        wait_for(lambda: endless_search)
        graph.feed.send(np.vstack([noise(20_000), clean, noise(20_000)]))
        wait_for(lambda: np.array_equal(endless_search[-1], clean))


def test_stopping_ends_the_search_and_saves_what_it_has(endless_search, tmp_path):
    threads, graph = set(threading.enumerate()), Live(output=tmp_path / "code.alist")
    with graph.running():
        graph.feed.send(noise(10))
        wait_for(lambda: endless_search)
    assert load_code(tmp_path / "code.alist").check_count == 10
    assert not [thread for thread in set(threading.enumerate()) - threads if "blindfec" in thread.name]


def test_a_search_that_fails_is_reported_and_still_gives_a_verdict(monkeypatch):
    monkeypatch.setattr(live_search, "recover", lambda *_, **__: 1 / 0)
    graph, sink = Flowgraph(), blindfec.recovery_sink(CODE.n)
    graph.connect(source(noise(10)), sink)
    codes, errors = graph.listen(sink, "code"), graph.errors(sink)
    graph.finish()
    assert "ZeroDivisionError" in errors()[0]
    assert codes()[-1]["status"] == "none"


def test_frames_survive_lock_and_unlock():
    graph = Live(time_limit=600)
    with graph.running():
        for part in np.split(capture(1000)[0], 4):
            graph.feed.send(part)
            wait_for(lambda: graph.feed.chunks.empty() and not len(graph.feed.rest))
            graph.lock()
            graph.unlock()
        graph.feed.send(capture(500, seed=1)[0])
        graph.wait_until_complete()
    assert same_checks(graph.sink.recovery.code, CODE)


def test_pdus_are_searched_past_a_malformed_one_and_the_flowgraph_ends():
    graph, sink = Flowgraph(), blindfec.recovery_sink(CODE.n, time_limit=600)
    cutter = as_pdus(graph, source(capture(500)[0].ravel()))
    graph.msg_connect(cutter, "pdus", sink, "pdus")
    errors = graph.errors(sink)
    sink._post(PDU_PORT, pdu(np.ones(5)))
    graph.finish()
    assert same_checks(sink.recovery.code, CODE)
    assert errors() == ["a PDU of 5 symbols was dropped: frames have 96"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 96, "k": 96}, "below n"),
        ({"n": 96, "sync": "0x1ACF"}, "n = 0"),
        ({"method": "magic"}, "unknown method"),
        ({"time_limit": 0}, "time limit"),
        ({"t1": -1}, "t1"),
        ({"output": "code.docx"}, ".alist"),
        ({"output": "no/such/folder/code.json"}, "no folder"),
    ],
)
def test_bad_parameters_are_refused_at_once(options, cause):
    with pytest.raises(InputError, match=cause):
        blindfec.recovery_sink(**options)
