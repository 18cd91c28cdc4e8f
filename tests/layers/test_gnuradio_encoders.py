"""What GNU Radio's own encoders send comes back."""

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import ComplexStream, Frames
from blindfec.layers.parts.layer import Parts
from blindfec.layers.polar.layer import Polar
from blindfec.link.chain import Link
from blindfec.link.known import known_links
from finders import noisy, polar_code, proposals
from stock_blocks import through

blocks, dtv, fec = (pytest.importorskip(f"gnuradio.{name}") for name in ("blocks", "dtv", "fec"))


def test_a_transport_stream_comes_back_from_the_coders_of_dvb_t():
    packets = np.random.default_rng(0).integers(0, 256, (96, 188), np.uint8)
    packets[:, 0] = 0x47
    pairs = through(
        packets,
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, 1512, dtv.MOD_QPSK, dtv.NH, dtv.C2_3),
        blocks.vector_to_stream(1, 1512),
    )
    rng = np.random.default_rng(1)
    points = signs(pairs >> 1) + 1j * signs(pairs & 1) + rng.normal(0, 0.4, (len(pairs), 2)) @ [1, 1j]
    symbols = ComplexStream((points * np.exp(2j)).astype(np.complex64))
    frames = [frame.data for frame in known_links()["dvb-s-2-3"].receive(symbols)]
    assert len(frames) >= 64
    assert b"".join(frames) in packets.tobytes()


@pytest.mark.parametrize("name", ["polar", "product"])
def test_messages_come_back_from_gr_fec(name):
    if name == "polar":
        encoder, k = fec.polar_encoder.make(128, 48, polar_code(128, 48).frozen, [0] * 80), 48
    else:
        encoder, k = fec.tpc_encoder.make([3], [43], 24, 6, 0, 0), 144
    messages = np.random.default_rng(0).integers(0, 2, (60, k), np.uint8)
    words = through(messages, fec.encoder(encoder, 1, 1)).reshape(len(messages), -1)
    signal = noisy(Frames.of_bits(words), 5e-3)
    [layers] = proposals(Polar if name == "polar" else Parts, signal)
    assert name in layers[-1].describe()
    frames = [frame.data for frame in Link(layers).receive(signal)]
    assert frames == list(map(bytes, np.packbits(messages, axis=1)))
