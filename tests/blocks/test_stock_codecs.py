"""Against GNU Radio's own encoders and decoder."""

import numpy as np

from blindfec import load_code
from blindfec.channel.simulator import sigma_for_ber, transmit
from flowgraphs import GR_FEC_MATRIX, Replay, output_of, source
from gnuradio import blindfec, blocks, dtv, fec
from streams import same_checks


def test_gr_fec_decodes_its_own_frames_with_the_alist_that_we_recover(tmp_path):
    rng, sigma, encoder = (
        np.random.default_rng(0),
        sigma_for_ber(3e-3),
        fec.ldpc_encoder_make(str(GR_FEC_MATRIX)),
    )
    messages = rng.integers(0, 2, 1000 * encoder.get_input_size(), np.uint8)
    symbols = transmit(output_of(blocks.vector_source_b(messages), fec.encoder(encoder, 1, 1)), sigma, rng)

    graph = Replay(source(symbols), 300, {"output": tmp_path / "found.alist"}, {"info_positions": "last"})
    graph.finish()
    assert same_checks(graph.sink.recovery.code, load_code(GR_FEC_MATRIX))
    assert np.array_equal(graph.bits, messages)

    try:  # gr-fec scales its LLRs four times too small, which half the deviation makes up for
        theirs = fec.ldpc_decoder.make(str(tmp_path / "found.alist"), sigma / 2, 50)
    except TypeError:  # later releases take LLRs, and no deviation
        theirs, symbols = fec.ldpc_decoder.make(str(tmp_path / "found.alist"), 50), symbols * (2 / sigma**2)
    assert np.array_equal(output_of(source(symbols), fec.decoder(theirs, 4, 1)), messages)


def test_frames_from_gr_dtv_decode_with_their_matrix():
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, 5 * 7200, np.uint8)
    encoder = dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, dtv.C1_2, dtv.MOD_OTHER)
    symbols = transmit(output_of(blocks.vector_source_b(messages), encoder), sigma_for_ber(0.05), rng)
    block = blindfec.decoder(16200, "dvb-s2-16200-7200")
    assert np.array_equal(output_of(source(symbols.reshape(5, -1)), block), messages)
