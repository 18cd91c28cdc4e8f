import numpy as np
import pytest

from blindfec import decode, simulate
from blindfec.codes.catalogue import entry_named, lookup, sent_checks
from blindfec.codes.encoder import encode
from blindfec.codes.samples import check_sums
from blindfec.layers.block.recognise import recognise, recognise_frames
from blindfec.layers.block.recognise.proof import prove_code
from blindfec.layers.scrambler.sequences import scrambler_bits
from streams import finished, received, received_rows
from transmitters import find

ASM = np.unpackbits(np.frombuffer(bytes.fromhex("1ACFFC1D"), np.uint8))
C2 = "ccsds-c2-8160-7136"


def words_of(name, count):
    return simulate(lookup(name), count, ber=0)[1]


@pytest.mark.parametrize(
    ("name", "ber"),
    [("802.11n-648-324-without-224-323", 0.1), ("802.16e-576-384b-without-0-99", 0.06),
     ("5g-nr-bg2-800-160-without-120-159", 0.18), ("ccsds-ar4ja-1280-1024-without-0-127", 0.02)],
)  # fmt: skip
def test_a_scrambled_stream_of_known_length_is_named_and_aligned(name, ber):
    n = lookup(name).n
    words = words_of(name, 200) ^ scrambler_bits("ccsds", n)
    found = finished(recognise(received(words, ber)[77:], n=n))
    assert (found.code.name, found.offset, found.notes) == (name, n - 77, ())
    checks = sent_checks(found.code)
    assert (check_sums(checks, words[0]) == checks.constants).all()
    assert found.false_alarm < 1e-9


@pytest.mark.parametrize(("run", "trailer"), [("2-301", 0), ("670-969", 0), ("0-299", 2)])
def test_a_run_near_the_usual_one_is_told_from_it(run, trailer):
    name = f"802.11n-1944-972-without-{run}"
    rows = np.hstack([words_of(name, 200), np.random.default_rng(0).integers(0, 2, (200, trailer))])
    found = finished(recognise_frames(received_rows(rows, 0.1)))
    assert (found.code.name, found.offset) == (name, 0)


def test_a_run_that_the_frames_cannot_settle_is_noted():
    code = lookup("802.11n-648-324-without-224-323")
    messages = np.random.default_rng(0).integers(0, 2, (100, code.k), np.uint8)
    messages[:, -1] = 0
    found = finished(recognise_frames(received_rows(encode(code, messages), 0.05)))
    assert found.code.name == code.name
    assert "without columns 223-322" in found.notes[0]


def test_a_whole_word_cut_at_a_fixed_field_is_neither_misplaced_nor_called_shortened():
    code = lookup("802.11n-1944-972")
    messages = np.random.default_rng(0).integers(0, 2, (40, code.k), np.uint8)
    messages[:, 1:33] = 0
    rows = np.roll(encode(code, messages).ravel(), -1).reshape(40, -1)
    assert finished(recognise_frames(received_rows(rows, 0.1), n=1944 - 32)) is None


def test_shortened_c2_needs_the_standards_choice_of_parity():
    words = words_of(C2, 20)
    assert prove_code(received_rows(words, 0.005), entry_named(C2))
    words[::2, 7136:][:, :511] ^= 1  # still a word of the basic code
    assert prove_code(received_rows(words, 0.005), entry_named(C2)) is None


@pytest.mark.parametrize("marker", [ASM, ASM[:0]])
def test_a_link_with_shortened_c2_is_recovered_and_decoded(marker):
    """With no marker, the zeros that end one word and the fields that start the next pass for one."""
    messages = np.random.default_rng(0).integers(0, 2, (24, 7136), np.uint8)
    messages[:, :16] = messages[0, :16]  # a transfer frame starts with fixed fields
    words = encode(lookup(C2), messages)
    stream = received(np.hstack([np.tile(marker, (24, 1)), words ^ scrambler_bits("ccsds", 8160)]), 0.01)
    found = find(stream, work=30, catalog=True)
    assert (found.status, found.code.name, found.framing.scrambler) == ("complete", C2, "ccsds")
    assert np.array_equal(decode(stream, found).words, messages)


@pytest.mark.parametrize("catalog", [True, False])
def test_only_the_catalogue_names_a_shortened_code(catalog):
    name = "ccsds-tc-128-64-without-0-15"
    found = find(received_rows(words_of(name, 1000), 1e-4), work=30, catalog=catalog)
    assert (found.status, found.code.k, found.identity.name) == ("complete", 48, name if catalog else None)
