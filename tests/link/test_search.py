import numpy as np
import pytest

from blindfec import Link
from blindfec.layers.crc.layer import Crc
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.length.layer import GolayLength, LengthField, Span
from blindfec.layers.line_code import Differential
from blindfec.layers.manchester import Manchester
from blindfec.layers.marker.layer import Marker
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from packets import as_frames
from transmitters import find, frames, kinds, packets, transmit

X25, CRC32 = Crc.named("CRC-16/X-25"), Crc.named("CRC-32")
AX25_G3RUH = (Differential("nrz-i"), SelfSynchronisingScrambler((12, 17)), Hdlc(), X25)


def test_a_known_link_is_named():
    sent = packets(3, 30, 80)
    symbols = transmit(AX25_G3RUH, sent, bursts=True)
    found = find(symbols, catalog=True)
    assert (found.status, found.link.name) == ("complete", "AX.25 G3RUH")
    assert frames(symbols, found) == sent
    assert (found.n, found.k) == (None, None)
    assert len(found.layer_evidence) == 4


def test_the_same_link_is_found_without_the_catalogue():
    sent = packets(3, 30, 80)
    symbols = -transmit(AX25_G3RUH, sent, bursts=True)
    found = find(symbols)
    assert found.link.name is None
    assert [layer.facts().get("name") for layer in found.link] == [
        "nrz-i",
        "G3RUH",
        None,
        X25.facts()["name"],
    ]
    assert frames(symbols, found) == sent


def test_unknown_taps_are_found():
    sent = packets(60, 20, 60)
    symbols = transmit((SelfSynchronisingScrambler((7, 25)), Hdlc(), CRC32), sent)
    found = find(symbols)
    assert found.link.layers[0].delays == (7, 25)
    assert frames(symbols, found) == sent


def test_an_unknown_marker_is_told_from_its_preamble_and_header():
    sent = packets(12, 20, 60)
    layers = (Marker("0xB4E1C72D"), LengthField(extra=0), CRC32)
    symbols = transmit(layers, sent, bursts=True, preamble=True)
    found = find(symbols)
    assert found.link.layers[0].bits == layers[0].bits
    assert frames(symbols, found) == sent


def test_manchester_bursts_are_read_at_either_phase():
    sent = packets(20, 16)
    symbols = transmit((Manchester(), Marker("0x1ACFFC1D"), Span(0, 160), CRC32), sent, 1e-3, bursts=True)
    found = find(symbols)
    assert found.link.layers[0] == Manchester()
    assert frames(symbols, found) == sent


def test_a_golay_length_is_found():
    sent = packets(8, 20, 90)
    code = ReedSolomon(0x11D, 8)
    symbols = transmit((Marker("0x1ACFFC1D"), GolayLength("0xae3", True, 12), code), sent, 1e-3, bursts=True)
    assert frames(symbols, find(symbols)) == sent


def test_a_list_of_packets_is_searched():
    rng, sent = np.random.default_rng(0), packets(8, 10, 30)
    checked = CRC32.send(as_frames(sent), rng)
    lines = [frame.data for frame in checked]
    assert frames(lines, find(lines)) == sent


def test_the_search_goes_on_from_given_layers():
    """Nothing but the given sequence could remove this scrambler."""
    sequence = "".join(map(str, np.random.default_rng(3).integers(0, 2, 1024)))
    outer = (Marker("0x1ACFFC1D"), AdditiveScrambler(sequence))
    sent = packets(4, 20, 60)
    symbols = transmit((*outer, LengthField(), CRC32), sent, bursts=True)
    found = find(symbols, resume=Link(outer))
    assert found.link.layers[1] == outer[1]
    assert frames(symbols, found) == sent


def test_a_short_capture_of_noise_ends_by_itself():
    symbols = np.random.default_rng(0).standard_normal(6000)
    found = find(symbols, work=1e9)
    assert (found.status, found.link) == ("none", None)
    assert "look like noise" in repr(found)


def test_uncoded_bursts_give_their_marker_and_no_code():
    symbols = transmit((Marker("0x1ACFFC1D"),), packets(10, 60, 90), 1e-3, bursts=True)
    found = find(symbols, work=3)
    assert (found.status, kinds(found), found.code) == ("none", ["marker"], None)
    assert len(found.overview.bursts) == 10


def test_scrambled_zeros_are_no_marker():
    zeros = [bytes(200)] * 10
    symbols = transmit((SelfSynchronisingScrambler((5, 9)), Marker("0000")), zeros, bursts=True)
    found = find(symbols, work=3)
    assert (found.status, kinds(found)) == ("none", [])


def test_samples_are_told_from_symbols():
    symbols = np.repeat(np.random.default_rng(0).choice([-1.0, 1.0], 500), 8)
    assert "demodulate" in repr(find(np.convolve(symbols, np.hanning(8)), work=0.5))


@pytest.mark.parametrize("name", ["pwsat2", "dsat", "sat_3cat_1", "by701"])
def test_a_recording_is_read(shared, name):
    symbols = np.fromfile(shared / "recordings" / f"{name}.f32", "<f4")
    read = frames(symbols, find(symbols, catalog=True))
    for line in (shared / "recordings" / f"{name}.frames").read_text().split():
        assert any(bytes.fromhex(line)[:-4] in frame for frame in read)
