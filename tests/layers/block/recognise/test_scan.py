from dataclasses import replace

import numpy as np
import pytest

from blindfec.channel.simulator import simulate
from blindfec.codes.catalogue import lookup, sent_checks
from blindfec.codes.constructions import random_ldpc
from blindfec.codes.samples import check_sums
from blindfec.gf2.bits import pack
from blindfec.layers.block.recognise import scan
from blindfec.layers.block.recognise.screen import _excesses
from blindfec.layers.block.recognise.syndromes import soft_syndromes
from blindfec.layers.scrambler.sequences import scrambler_bits
from payloads import KINDS, payload
from streams import finished, received, received_rows


def recognise(stream, **hints):
    return finished(scan.recognise(stream, **hints))


def recognise_frames(frames):
    return finished(scan.recognise_frames(frames))


@pytest.mark.parametrize(
    ("name", "ber"),
    [("802.11n-648-324", 0.1), ("802.16e-576-384b", 0.055), ("ccsds-tc-128-64", 0.08), ("ft8-174-91", 0.08),
     ("ccsds-ar4ja-1280-1024", 0.025), ("5g-nr-bg2-800-160", 0.21), ("dvb-s2-16200-7200", 0.12)],
)  # fmt: skip
def test_a_stream_is_named_and_aligned_with_no_hint(name, ber):
    code = lookup(name)
    found = recognise(simulate(code, 200 if code.n < 9000 else 40, ber=ber)[0].ravel()[77:])
    assert (found.code.name, found.offset, found.code.punctured) == (name, code.n - 77, code.punctured)
    assert not found.code.constants.any()
    assert found.false_alarm < 1e-9


@pytest.mark.parametrize("name", ["802.11n-648-486", "ccsds-ar4ja-2048-1024", "5g-nr-bg1-480-352"])
@pytest.mark.parametrize("scrambler", ["1", "ccsds", "x^9+x^5+1"])
def test_the_constants_are_those_of_the_symbols_as_given(name, scrambler):
    code = lookup(name)
    words = simulate(code, 200, ber=0)[1] ^ scrambler_bits(scrambler, code.n)
    found = recognise(np.sign(received(words, 0.01)) * 900, n=code.n)
    checks = sent_checks(found.code)
    assert (found.code.name, found.offset, found.notes) == (name, 0, ())
    assert (check_sums(checks, words[0]) == checks.constants).all()


def test_words_are_placed_and_counted_in_longer_rows():
    words = simulate(lookup("ccsds-tc-256-128"), 300, ber=0)[1].reshape(100, -1)
    rows = np.hstack([np.ones((100, 35)), words, np.random.default_rng(0).integers(0, 2, (100, 300))])
    found = recognise_frames(received_rows(rows, 0.05))
    assert (found.code.name, found.offset, found.words) == ("ccsds-tc-256-128", 35, 3)


def test_noise_before_the_signal_and_idle_frames_are_passed_over():
    words = simulate(lookup("802.11n-648-432"), 300, ber=0)[1]
    words[::2] = words[0]
    noise = np.random.default_rng(0).standard_normal(400_000, np.float32)
    found = recognise(np.concatenate([noise, received(words, 0.04)]), n=648)
    assert (found.code.name, found.offset) == ("802.11n-648-432", 400_000 % 648)


def test_a_code_with_one_other_circulant_is_not_named():
    code = lookup("802.16e-576-480")
    columns = code.columns.copy()
    firsts = code.starts[-25:-1]
    columns[firsts] = (columns[firsts] + 7) % 24
    other = replace(code, columns=columns, name=None)
    assert recognise_frames(simulate(code, 200, ber=0.015)[0]).code.name == code.name
    assert recognise_frames(simulate(other, 200, ber=0.015)[0]) is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ber", [0, 0.03])
def test_uncoded_frames_are_never_named(kind, ber):
    frames = received(payload(kind, 100, 648, np.random.default_rng(1)), ber).reshape(100, -1)
    assert recognise_frames(frames) is None
    assert recognise(frames.ravel(), n=576) is None


@pytest.mark.parametrize(
    "stream", [np.zeros(0), np.zeros(3000), np.random.default_rng(0).normal(size=50_000)]
)
def test_silence_and_noise_are_never_named(stream):
    assert recognise(stream.astype(np.float32)) is None


def test_ft8_off_the_air(shared):
    found = recognise(np.fromfile(shared / "captures" / "ft8_stream.f32", "<f4"))
    assert (found.code.name, found.offset) == ("ft8-174-91", 113)


def test_the_hard_screen_matches_plain_sums():
    code, bits = random_ldpc(40, 17), np.random.default_rng(0).integers(0, 2, (70, 700), np.uint8)
    excess = np.array([70 - 2 * (bits[:, o : o + 40] @ code.matrix.T % 2).sum(0, int) for o in range(3, 603)])
    odd = code.row_weights % 2
    totals = _excesses(pack(bits.T).T.copy(), 70, code.starts, code.columns, 3, 600)
    assert (totals == [excess @ (1 - odd), excess @ odd, (excess**2).sum(axis=1)]).all()


def test_the_soft_syndromes_match_plain_products():
    code, beliefs = random_ldpc(40, 17), np.random.default_rng(0).uniform(-1, 1, (40, 50)).astype(np.float32)
    found, means = soft_syndromes(beliefs, code), beliefs.mean(axis=1)
    for row, observed, predicted, biased in zip(
        code.rows, found.observed, found.predicted, found.biased, strict=True
    ):
        products, least_biased = beliefs[row].prod(axis=0), row[np.argmin(np.abs(means[row]))]
        plain = (
            products.sum(),
            np.linalg.norm(products),
            (products / beliefs[least_biased]).sum() * means[least_biased],
        )
        assert (observed * predicted, predicted, biased * predicted) == pytest.approx(
            plain, rel=1e-3, abs=1e-6
        )
