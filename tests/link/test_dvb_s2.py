"""BBFRAMEs come back from the DVB-S2 coders of gr-dtv."""

import numpy as np
import pytest

import blindfec
from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Frames, Stream
from blindfec.link.chain import Link
from blindfec.link.known import dvb_s2
from blindfec.link.receiver import LinkReceiver
from transmitters import find

gr, blocks, dtv = (pytest.importorskip(f"gnuradio.{name}") for name in ("gr", "blocks", "dtv"))


def transmit(name, count, scrambled=True):
    """BBFRAMEs of a transport stream, as bytes, and the words of the BCH and of the LDPC code."""
    n, k, _ = dvb_s2.MODES[name]
    _, _, size, *rate = name.upper().split("-")
    mode = dtv.STANDARD_DVBS2, getattr(dtv, f"FECFRAME_{size}"), getattr(dtv, "C" + "_".join(rate))
    packets = np.random.default_rng(0).integers(0, 256, ((count + 1) * k // 1504 + 1, 188), np.uint8)
    packets[:, 0] = 0x47
    header = dtv.dvb_bbheader_bb(*mode, dtv.RO_0_35, dtv.INPUTMODE_NORMAL, dtv.INBAND_OFF, 168, 4_000_000)
    scrambler = [dtv.dvb_bbscrambler_bb(*mode)] * scrambled
    coders = header, dtv.dvb_bch_bb(*mode), dtv.dvb_ldpc_bb(*mode, dtv.MOD_OTHER)
    graph, sinks = gr.top_block(), [blocks.vector_sink_b() for _ in coders]
    graph.connect(blocks.vector_source_b(packets.ravel().tolist()), header, *scrambler, *coders[1:])
    for coder, sink in zip(coders, sinks, strict=True):
        graph.connect(coder, sink)
    graph.run()
    bits = [np.array(sink.data(), np.uint8) for sink in sinks]
    frames, bch_words, ldpc_words = (one.reshape(len(bits[2]) // n, -1)[:count] for one in bits)
    return list(map(bytes, np.packbits(frames, axis=1))), bch_words, ldpc_words


def noisy(words):
    return (signs(words) + np.random.default_rng(1).normal(0, 0.35, words.shape)).astype(np.float32).ravel()


@pytest.mark.parametrize("name", dvb_s2.MODES)
def test_each_bch_code_corrects_t_errors(name):
    sent, words, _ = transmit(name, 1)
    t = dvb_s2.MODES[name][2]
    words[0, np.random.default_rng(1).choice(words.shape[1], t, replace=False)] ^= 1
    frames = Link(blindfec.load_link(name).layers[1:]).receive(Frames.of_bits(words))
    assert [(frame.data, frame.corrected) for frame in frames] == [(sent[0], t)]


def test_the_whole_chain_is_found_in_an_inverted_capture():
    sent, _, words = transmit("dvb-s2-short-8-9", 6)
    symbols = -noisy(words)[1234:]
    found = find(symbols, work=30, catalog=True)
    assert (found.status, found.link.name, found.code.k) == ("complete", "DVB-S2", 8 * len(sent[0]))
    assert [frame.data for frame in found.link.receive(Stream(symbols))] == sent[1:]


def test_normal_frames_are_found_at_their_length_and_no_scrambler_without_headers():
    sent, _, words = transmit("dvb-s2-normal-1-4", 5, scrambled=False)
    symbols = -noisy(words)
    found = find(symbols, work=30, catalog=True, n=64800)
    assert [layer.kind for layer in found.link] == ["inversion", "block", "block"]
    assert any("no BBHEADER" in note for note in found.notes)
    assert [frame.data for frame in found.link.receive(Stream(symbols))] == sent


def test_the_bch_code_takes_words_that_the_ldpc_decoder_fails_on_but_not_erased_ones():
    link = blindfec.load_link("dvb-s2-short-8-9")
    sent, _, words = transmit("dvb-s2-short-8-9", 4)
    symbols = signs(words)
    symbols[1, 14400:] *= np.random.default_rng(1).choice([0.01, -0.01], 1800)  # its parity is lost
    symbols[1, :5] *= -8
    symbols[2] = 0
    assert len(Link(link.layers[:1]).receive(Stream(symbols.ravel()))) == 2
    frames = LinkReceiver(link).push(Stream(symbols.ravel()), final=True)
    assert [frame.data for frame in frames] == [sent[0], sent[1], sent[3]]


def test_the_message_is_descrambled_as_the_frames_are():
    sent, _, words = transmit("dvb-s2-short-8-9", 2)
    decoded = blindfec.decode(noisy(words), "dvb-s2-short-8-9")
    assert np.packbits(decoded.words).tobytes() == b"".join(sent)
