import numpy as np
import pmt
import pytest

from blindfec import InputError
from blindfec.layers.scrambler.sequences import scrambler_bits
from flowgraphs import MARKER, Feed, Flowgraph, capture, noise, source, wait_for, with_marker
from gnuradio import blindfec, blocks, digital


def framed(stream, n, before=(), **options):
    graph, sink = Flowgraph(), blocks.vector_sink_f(n)
    graph.connect(source(stream), *before, blindfec.soft_framer(n, **options), sink)
    graph.finish()
    return np.array(sink.data(), np.float32).reshape(-1, n)


@pytest.mark.parametrize(("n", "frames"), [(1, 5), (8, 100_000), (96, 0), (96, 1), (16_384, 9), (64_800, 3)])
def test_every_whole_frame_comes_out_whatever_the_buffers_hold(n, frames):
    symbols = noise(frames, n)
    stream = np.concatenate([np.ones(5), symbols.ravel(), np.ones(n - 1)])
    assert np.array_equal(framed(stream, n, offset=5), symbols)


def test_a_period_skips_what_lies_between_words():
    symbols = noise(300, 100)
    assert np.array_equal(framed(symbols.ravel(), 90, offset=10, period=100, invert=True), -symbols[:, 10:])


@pytest.mark.parametrize("period", [0, 128])
def test_a_marker_gives_place_and_polarity_to_the_last_frame(period):
    symbols = capture(200)[0]
    stream = -np.concatenate([noise(1, 50)[0], with_marker(symbols)])
    assert np.array_equal(framed(stream, 96, sync="0x1ACFFC1D", period=period), symbols)


def test_a_scrambler_restarts_after_each_marker():
    symbols = capture(50)[0]
    stream = with_marker(symbols * (1 - 2.0 * scrambler_bits("ccsds", 96)))
    assert np.array_equal(framed(stream, 96, sync=MARKER, descramble="ccsds"), symbols)


def test_tags_from_the_stock_correlator_start_frames():
    symbols = capture(600)[0]
    correlator = digital.correlate_access_code_tag_ff(MARKER, 1, "syncword")
    words = framed(with_marker(symbols), 40, [correlator], tag="syncword", gap=16, words=2)
    assert np.array_equal(words, symbols[:, 16:].reshape(-1, 40))


def test_a_pause_releases_the_last_frame_and_it_is_not_sent_twice():
    symbols = capture(40)[0]
    graph, feed, sink = Flowgraph(), Feed(), blocks.vector_sink_f(96)
    graph.connect(feed, blindfec.soft_framer(96, sync=MARKER, period=128), sink)
    with graph.running():
        for stop in (20, 40):
            feed.send(with_marker(symbols[stop - 20 : stop]))
            wait_for(lambda stop=stop: len(sink.data()) >= stop * 96)
    assert np.array_equal(sink.data(), symbols.ravel())


def test_values_that_are_not_numbers_become_erasures():
    words = framed(np.array([1, np.nan, np.inf, -np.inf], np.float32), 4)
    assert np.isfinite(words).all()
    assert np.sign(words).tolist() == [[1, 0, 1, -1]]


def test_input_tags_are_not_passed_on():
    graph, sink = Flowgraph(), blocks.vector_sink_f(8)
    tagger = blocks.stream_to_tagged_stream(4, 1, 5, "packet_len")
    graph.connect(source(np.ones(80)), tagger, blindfec.soft_framer(8), sink)
    graph.finish()
    assert (len(sink.data()), [pmt.to_python(tag.key) for tag in sink.tags()]) == (80, [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 0}, "whole number"),
        ({"n": 8.5}, "whole number"),
        ({"n": 1 << 30}, "whole number"),
        ({"n": 8, "period": 4}, "cannot hold"),
        ({"n": 8, "sync": "xyz"}, "marker"),
        ({"n": 8, "sync": 0x1ACF}, "text"),
        ({"n": 8, "sync": MARKER, "tag": "start"}, "not by both"),
        ({"n": 8, "descramble": "no-such"}, "scrambler"),
    ],
)
def test_bad_parameters_are_refused_at_once(options, cause):
    with pytest.raises(InputError, match=cause):
        blindfec.soft_framer(**options)
