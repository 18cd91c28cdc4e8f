"""Signals in which one layer passes for another, or payload for a code."""

import numpy as np
import pytest

from bench import false_links, random_links
from blindfec.channel.symbols import spell
from blindfec.codes.constructions import bch, random_quasi_cyclic
from blindfec.codes.encoder import encode
from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.block.layer import Block
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.length.span import Span
from blindfec.layers.line_code import Differential
from blindfec.layers.manchester import pair_evidence
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.tracker import find_markers
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.link.chain import Link
from finders import polar_code, proposals, random_frames, sent_through, share_received
from links import search
from payloads import payload
from transmitters import find

ASM = "0x1ACFFC1D"


def recovered(signal, work):
    return find(signal.values, work)


@pytest.mark.parametrize("seed", [19, 62, 65, 80, 86, 95, 200, 257, 452])
def test_filtered_telemetry_is_no_code_or_crc(seed):
    source = false_links.SOURCES[seed % len(false_links.SOURCES)]
    symbols = source(np.random.default_rng(seed)).astype(np.float32)
    assert find(symbols, work=3, catalog=True).status == "none"


def test_a_ramp_of_bytes_is_no_polynomial_code():
    bits = payload("ramp", 700, 224, np.random.default_rng(0))
    assert search(2 * bits.astype(np.float32) - 1, 0.25, jobs=1).status == "none"


def test_idle_kiss_bytes_inside_a_code_are_no_flags():
    rng = np.random.default_rng(0)
    stream = b"".join(
        b"\xc0" * 30 + rng.choice(list(b"telemetry 0123"), 40).astype("u1").tobytes() for _ in range(60)
    )
    data = Frames.of_bits(np.unpackbits(np.frombuffer(stream, np.uint8)).reshape(-1, 800))
    layers = (Convolutional(("171", "133")), Marker(ASM, 832), AdditiveScrambler("ccsds"))
    kinds = [layer.kind for layer in recovered(sent_through(layers, data, 1e-3), 2).link]
    assert "convolutional" in kinds
    assert "hdlc" not in kinds


def test_a_field_that_resembles_the_marker_is_not_followed():
    rng, marker = np.random.default_rng(0), "000111011111111111100100"
    rows = rng.integers(0, 2, (40, 400))
    rows[:, 300:324] = rows[:, 100:124] = list(map(int, marker))
    rows[:, [101, 106]] ^= 1
    places = find_markers(2 * rows.ravel().astype(np.float32) - 1, marker, 400)[:, 0]
    assert places.tolist() == list(range(300, rows.size, 400))


def test_a_common_marker_that_is_never_received_whole_is_known():
    signal = sent_through((Marker(ASM, 1032),), random_frames(300, 1000), 0.2)
    assert f"{int(ASM, 16):032b}" not in spell(signal.values > 0)
    assert proposals(Marker, signal) == [(Marker(ASM, 1032),)]


def test_fixed_bits_before_circulants_are_no_part_of_the_word():
    code = random_quasi_cyclic(208, 104, 13, seed=1)
    words = Block(code).send(data := random_frames(600, code.k), np.random.default_rng(0))
    signal = sent_through((Marker(ASM + "0F35", 48 + code.n),), words, 2e-3)
    found = recovered(signal, 20)
    assert (found.status, found.n) == ("complete", code.n)
    assert share_received(found.link, signal, data) > 0.95


def test_a_short_marker_inside_a_punctured_code_is_not_put_outside_it():
    code = Convolutional(("171", "133"), puncturing=("101", "110"))
    signal = sent_through((code, Marker("0x1ACFFC", 480), Span(0, 456)), random_frames(100, 456), 2e-3)
    assert recovered(signal, 4).link.layers[0].kind == "convolutional"


def test_a_marker_that_turns_over_at_random_is_left_to_the_differential_decoder():
    marker, data = Marker("0x43150A80", 532), random_frames(100, 500)
    assert proposals(Marker, sent_through((marker,), data, 2e-3))
    assert not proposals(Marker, sent_through((Differential(), marker), data, 2e-3))


def test_a_marker_that_turns_over_in_every_frame_is_left_to_the_differential_decoder():
    bits = np.random.default_rng(0).integers(0, 2, (100, 500))
    bits[:, -1] ^= (1 + bits.sum(axis=1) + (0x43150A80).bit_count()) & 1
    layers = Differential(), Marker("0x43150A80", 532)
    assert not proposals(Marker, sent_through(layers, Frames.of_bits(bits), 2e-3))


@pytest.mark.parametrize("seed", [5, 9])
def test_a_code_is_not_read_through_the_filter_that_lies_over_it(seed):
    rng = np.random.default_rng(seed)
    link, data = random_links.draw_link(rng)
    assert random_links.verdict(link, data, random_links.on_air(link, data, rng)[0], 20)[0] == "read"


def oversampled(bits, samples, rng):
    values = 2.0 * bits[(np.arange(int(len(bits) * samples)) / samples).astype(int)] - 1
    return Stream((values + rng.normal(0, 0.2, len(values))).astype(np.float32))


def test_several_samples_a_symbol_under_a_descrambler_are_no_polar_code():
    rng = np.random.default_rng(0)
    filters = Link((Differential(), Differential(), SelfSynchronisingScrambler((12, 17))))
    values = filters.receive(oversampled(rng.integers(0, 2, 1600), 8, rng)).values
    frames = Frames.of_bits(values.reshape(-1, 128) > 0)
    code = polar_code(128, 96, bit_reversed=True)
    assert len(passed := code.receive(frames)) > 50
    assert code.weigh(frames, passed) <= 0


@pytest.mark.parametrize("samples", [2, 4, 7.7])
def test_several_samples_a_symbol_are_no_code(samples):
    rng = np.random.default_rng(0)
    assert recovered(oversampled(rng.integers(0, 2, 4000), samples, rng), 3).status == "none"


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_convolutional_code_gets_no_differential_decoder(seed):
    code = Convolutional(("171", "133"), inverted="01")
    signal = sent_through((code,), random_frames(1, 4096, seed).joined(), 0.1)
    assert [layer.kind for layer in recovered(signal, 3).link] == ["convolutional"]


def test_a_counter_under_a_long_code_is_no_frame_of_short_words():
    code = bch(63, 45)
    words = encode(
        code, np.ascontiguousarray(payload("telemetry", 120, 96, np.random.default_rng(0))[:, :45])
    )
    found = recovered(Frames.of_bits(words).joined(), 1)
    assert all(layer.form != "parts" for layer in found.link or ())


def test_manchester_pairs_show_in_heavy_noise_and_random_bits_do_not():
    rng = np.random.default_rng(0)
    bits, noise = rng.choice([-1.0, 1.0], 40_000), rng.normal(0, 0.75, 40_000)
    pairs = np.stack([bits[:20_000], -bits[:20_000]], 1).ravel()
    assert pair_evidence((pairs + noise).astype(np.float32)) > 500
    assert pair_evidence((bits + noise).astype(np.float32)) == 0


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(1056, id="coded flags are no marker"),
        pytest.param(1061, id="a polar code of even parity under differential coding"),
        pytest.param(1062, id="random parity is no header"),
        pytest.param(1090, id="some words of a product code hold without their filter"),
        pytest.param(1101, id="short words show in the decoded words of a matrix"),
        pytest.param(1148, id="a CRC of even parity under differential coding"),
        pytest.param(1171, id="a polar code holds short parity checks"),
        pytest.param(1172, id="an unusual init is no scrambler"),
        pytest.param(1197, id="a polar code holds a product code"),
        pytest.param(1493, id="the changes of cyclic words are nearly words"),
        pytest.param(1626, id="pieces of noisy words are no parts"),
    ],
)
def test_a_drawn_link_is_not_taken_for_its_lookalike(seed):
    rng = np.random.default_rng(seed)
    link, data = random_links.draw_link(rng)
    assert random_links.verdict(link, data, random_links.on_air(link, data, rng)[0], 12)[0] == "read"


def test_a_long_run_of_padding_does_not_hide_the_marker():
    rows = np.random.default_rng(0).integers(0, 2, (60, 400))
    rows[:, 200:270] = 0
    rows[:, 270:280] = [1, 1, 1, 1, 0, 0, 0, 0, 1, 0]
    marker = Marker("0xB6E4D17C", 432)
    [(found,)] = proposals(Marker, sent_through((marker,), Frames.of_bits(rows), 1e-3))
    assert found.bits == marker.bits


def test_the_code_of_a_header_does_not_end_the_search_for_that_of_the_body(shared):
    found = find(np.fromfile(shared / "recordings" / "snet_a.f32", "<f4"), work=30, catalog=True)
    assert (found.n, found.code.check_count) == (240, 128)
