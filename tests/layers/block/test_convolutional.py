import numpy as np
import pytest

from streams import CCSDS_MARKER, blindly, convolved, framed, received


def assert_convolutional(found, rate):
    assert (found.status, found.code, found.identity.convolutional_rate) == ("none", None, rate)
    assert f"convolutional, of rate {rate}" in found.reason


@pytest.mark.parametrize("hints", [{}, {"n": 100}, {"n": 101}, {"n": 100, "offset": 0}])
def test_no_block_code_is_reported_whatever_length_is_given(hints):
    improvements = []
    stream = received(convolved(50_000, (0o171, 0o133)), 5e-3)[1:]
    assert_convolutional(blindly(stream, on_improve=improvements.append, **hints), "1/2")
    assert not improvements


def test_a_marker_between_convolutional_frames_is_reported():
    found = blindly(
        received(framed(convolved(50_000, (0o13, 0o15, 0o17)).reshape(-1, 600), CCSDS_MARKER), 5e-3)
    )
    assert_convolutional(found, "1/3")
    assert found.framing.period == 632


def test_describes_the_output_of_gr_fec():
    gr = pytest.importorskip("gnuradio.gr")
    from gnuradio import blocks, fec

    graph, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_b(np.random.default_rng(0).integers(0, 2, 20_480).tolist())
    encoder = fec.encoder(fec.cc_encoder_make(2048, 7, 2, [79, -109], 0, fec.CC_STREAMING, False), 1, 1)
    graph.connect(source, encoder, sink)
    graph.run()
    assert_convolutional(blindly(received(np.array(sink.data()), 1e-2)), "1/2")
