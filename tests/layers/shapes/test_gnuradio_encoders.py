"""What GNU Radio's own encoders send comes back, with nothing told to the search."""

import numpy as np
import pytest

import blindfec
from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Stream
from finders import noisy

gr, blocks, dtv, fec = (pytest.importorskip(f"gnuradio.{name}") for name in ("gr", "blocks", "dtv", "fec"))
MARKER = np.unpackbits(np.frombuffer(bytes.fromhex("1acffc1d"), np.uint8))


def through(data, *chain):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(data.ravel().tolist()), *chain, sink)
    graph.run()
    return np.array(sink.data(), np.uint8)


def read(bits, ber):
    """The description of the link that was found, and its frames."""
    symbols = noisy(Stream(signs(bits.ravel())), ber).values
    result = blindfec.recover(symbols, catalog=False, work_limit=20, time_limit=3600, jobs=1)
    assert result.status == "complete"
    return repr(result.link), [frame.data for frame in blindfec.decode(symbols, result, emit="frames")]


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
    frames = read(np.stack([pairs >> 1, pairs & 1], axis=1), 0.01)[1]
    assert len(frames) >= 64
    assert b"".join(frames) in packets.tobytes()


@pytest.mark.parametrize("name", ["polar", "product"])
def test_messages_come_back_from_gr_fec(name):
    if name == "polar":  # the inputs whose index has few 1s, as in a Reed-Muller code
        frozen = [index for index in range(128) if index.bit_count() < 4]
        encoder, k = fec.polar_encoder.make(128, 64, frozen, [0] * 64), 64
    else:
        encoder, k = fec.tpc_encoder.make([3], [43], 24, 6, 0, 0), 144
    messages = np.random.default_rng(0).integers(0, 2, (60, k), np.uint8)
    words = through(messages, fec.encoder(encoder, 1, 1)).reshape(len(messages), -1)
    link, frames = read(np.hstack([np.tile(MARKER, (len(words), 1)), words]), 5e-3)
    assert name in link
    assert frames == list(map(bytes, np.packbits(messages, axis=1)))
