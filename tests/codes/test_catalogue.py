import numpy as np
import pytest

from blindfec.codes import catalogue, standards
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode
from blindfec.errors import InputError
from blindfec.gf2.elimination import rank
from stock_blocks import through

REFERENCE_NAMES = {
    "wifi": "802.11n",
    "wimax": "802.16e",
    "ccsds_ar4ja_2560": "ccsds-ar4ja-2048",
    "dvbs2_short": "dvb-s2",
    "nr5g_bg2_z16_832": "5g-nr-bg2-800",
}


def test_every_reference_matrix_has_the_same_checks(shared):
    paths = [path for path in (shared / "codes").glob("*.alist") if "mackay" not in path.name]
    assert len(paths) == 34
    for path in paths:
        name = path.stem
        for theirs, ours in REFERENCE_NAMES.items():
            name = name.replace(theirs, ours)
        lines = path.read_text().splitlines()
        width, height = map(int, lines[0].split())
        rows = {frozenset(int(j) - 1 for j in line.split() if j != "0") for line in lines[-height:]}
        code = catalogue.lookup(name)
        assert (code.width, {frozenset(row.tolist()) for row in code.rows}) == (width, rows), name


def test_names_are_distinct_and_state_the_true_size():
    assert len(set(catalogue.names())) == len(catalogue.entries())
    for entry in catalogue.entries():
        if entry.n <= 2304:
            code = catalogue.lookup(entry.name)
            assert (code.n, code.width - rank(code.words, code.width)) == (entry.n, entry.k), entry.name


@pytest.mark.parametrize(
    "name",
    ["802.16e-672-448a", "ccsds-tc-128-64", "ccsds-ar4ja-1280-1024", "5g-nr-bg1-330-110", "5g-nr-bg2-140-70",
     "ft8-174-91", "golay-24-12", "bch-50-32", "rs-40-30", "ccsds-rs-255-239-depth2",
     "ccsds-c2-8160-7136", "5g-nr-bg2-140-70-without-60-69", "ccsds-ar4ja-1280-1024-without-0-7",
     "random-100-50", "cyclic-256-0x11021"],
)  # fmt: skip
def test_the_message_comes_first(name):
    code = catalogue.lookup(name)
    messages = np.random.default_rng(0).integers(0, 2, (5, code.k), np.uint8)
    words = encode(code, messages)
    assert (words[:, : code.k] == messages).all()
    assert not (words.astype(int) @ code.matrix.T % 2).any()


@pytest.mark.parametrize("lifting", [standards.ar4ja(1280, 1024), standards.new_radio(2, 7, 350)])
def test_checks_on_the_sent_bits_hold_and_none_is_lost(lifting):
    code, visible = lifting.code(), lifting.as_sent()[0].code()
    words = encode(code, np.random.default_rng(0).integers(0, 2, (20, code.k), np.uint8))
    assert not (np.delete(words, code.punctured, axis=1).astype(int) @ visible.matrix.T % 2).any()
    assert (visible.n, visible.k) == (code.n, code.k)


@pytest.mark.parametrize(("name", "distance"), [("golay-23-12", 7), ("golay-24-12", 8), ("hamming-16-11", 4)])
def test_minimum_distances(name, distance):
    code = catalogue.lookup(name)
    messages = (np.arange(1, 1 << code.k)[:, None] >> np.arange(code.k) & 1).astype(np.uint8)
    assert encode(code, messages).sum(axis=1).min() == distance


def test_dvb_s2_accepts_the_frames_of_gnu_radios_encoder():
    dtv = pytest.importorskip("gnuradio.dtv")
    rates = ("1_4", "1_3", "2_5", "1_2", "3_5", "2_3", "3_4", "4_5", "5_6", "8_9")
    entries = [entry for entry in catalogue.entries() if entry.family == "DVB-S2"]
    for rate, entry in zip((*rates, *rates, "9_10"), entries, strict=True):
        size = dtv.FECFRAME_SHORT if entry.n == 16200 else dtv.FECFRAME_NORMAL
        message = np.random.default_rng(0).integers(0, 2, entry.k)
        encoder = dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, size, getattr(dtv, f"C{rate}"), dtv.MOD_OTHER)
        word = through(message, encoder)
        code = catalogue.lookup(entry.name)
        assert not (np.add.reduceat(word[code.columns], code.starts[:-1]) % 2).any()


def test_shortened_c2_has_the_standards_generator_matrix():
    """Each circulant of that matrix has a first row that ends in 0. B(1,1) is as CCSDS 131.0-B prints it."""
    code = catalogue.lookup("ccsds-c2-8160-7136")
    messages = np.zeros((14, 7136), np.uint8)
    messages[np.arange(14), 511 * np.arange(14)] = 1  # row 18 of each circulant
    words = encode(code, messages)
    firsts = np.roll(words[:, 7136:-2].reshape(14, 2, 511), -18, axis=2)
    assert (code.n, code.k) == (8160, 7136) and not words[:, -2:].any() and not firsts[..., -1].any()
    assert np.packbits([0, *firsts[0, 0]]).tobytes().hex().startswith("55bf56cc55283dfe")


@pytest.mark.parametrize("mother", ["802.11n-648-324", "5g-nr-bg2-800-160", "ccsds-ar4ja-1280-1024"])
def test_a_shortened_word_with_its_zeros_is_a_word_of_the_mother(mother):
    code = catalogue.lookup(f"{mother}-without-40-69")
    words = encode(code, np.random.default_rng(0).integers(0, 2, (5, code.k), np.uint8))
    whole = catalogue.lookup(mother)
    assert (code.n, code.k) == (whole.n - 30, whole.k - 30)
    assert not (np.insert(words, [40] * 30, 0, axis=1).astype(int) @ whole.matrix.T % 2).any()
    sent = np.delete(words, code.punctured, axis=1)
    assert not (sent.astype(int) @ catalogue.sent_checks(code).matrix.T % 2).any()


def test_spelling_is_forgiven():
    assert isinstance(catalogue.lookup(" CCSDS_TC_128_64 "), Code)


@pytest.mark.parametrize(
    ("name", "hint"),
    [("wifi-648-324", "802.11n-648-324"), ("ft8", "ft8-174-91"), ("bch-63-46", "57, 51, 45"), ("", "lists"),
     ("rs-10-20", "no code"), ("rs-0-0", "no code"), ("bch-0-0", "no BCH"), ("bch-999999-9", "no code"),
     ("random-9-9", "0 < k < n"), ("cyclic-8-0x11d", "degree"), ("cyclic-8-0x0", "degree"),
     ("ft8-174-91-without-0-90", "a run"), ("ft8-174-91-without-90-91", "a run"),
     ("ft8-174-91-without-9-3", "a run"), ("5g-nr-bg2-800-160-without-0-9", "a run"),
     ("bch-63-45-without-0-3", "a run"), ("ft8-174-91-without-0-3-without-0-3", "a run")],
)  # fmt: skip
def test_a_wrong_name_gets_a_hint(name, hint):
    with pytest.raises(InputError, match=hint):
        catalogue.lookup(name)
