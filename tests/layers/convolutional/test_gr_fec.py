"""gr-fec's encoder as an independent transmitter, and its decoder with the polynomials that we print."""

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Frame, Frames, Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.link.chain import Link
from convolutional_streams import share_found
from finders import first_proposal, noisy
from stock_blocks import through

fec = pytest.importorskip("gnuradio.fec")
BITS, FRAMES = 240, 30
MESSAGE = np.random.default_rng(0).integers(0, 2, BITS * FRAMES).astype(np.uint8)


def encoded(polys, mode, *after):
    encoder = fec.cc_encoder_make(BITS, 7, len(polys), polys, 0, mode, False)
    return noisy(
        Stream(signs(through(MESSAGE, fec.encoder(encoder, 1, 1), *after))), 0.005, np.random.default_rng(1)
    )


@pytest.mark.parametrize(
    ("mode", "termination"),
    [("CC_TERMINATED", "terminated"), ("CC_TRUNCATED", "truncated"), ("CC_TAILBITING", "tail-biting")],
)
def test_each_framed_mode_comes_back(mode, termination):
    frames = Frames(tuple(map(Frame, encoded([79, -109], getattr(fec, mode)).values.reshape(FRAMES, -1))))
    layers = first_proposal(Convolutional, frames).layers
    assert layers == (Convolutional(("171", "133"), "01", termination=termination),)
    assert np.array_equal(Link(layers).receive(frames).joined().values > 0, MESSAGE)


@pytest.mark.parametrize(("size", "pattern", "rate"), [(4, 0b1101, "2/3"), (6, 0b110110, "3/4")])
def test_a_punctured_stream_comes_back(size, pattern, rate):
    stream = encoded([79, 109], fec.CC_STREAMING, fec.puncture_bb(size, pattern, 0))
    (layer,) = first_proposal(Convolutional, stream).layers
    assert (layer.rate, layer.facts()["gr_fec_polys"]) == (rate, [79, 109])
    assert share_found(MESSAGE, layer.receive(stream).values) > 0.97


@pytest.mark.parametrize("polys", [[79, 109], [109, -79], [91, 117]])
def test_a_stream_comes_back_through_both_decoders(polys):
    stream = encoded(polys, fec.CC_STREAMING)
    (layer,) = first_proposal(Convolutional, stream).layers
    assert np.array_equal(layer.receive(stream).values[:-8] > 0, MESSAGE[:-8])
    stock = fec.cc_decoder.make(BITS, 7, 2, layer.facts()["gr_fec_polys"], 0, -1, fec.CC_STREAMING, False)
    bits = through((stream.values * 48 + 128).clip(0, 255).astype(np.uint8), fec.decoder(stock, 1, 1))
    assert len(bits) >= len(MESSAGE) - 2 * BITS
    assert np.array_equal(bits, MESSAGE[: len(bits)])
