import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blindfec.errors import InputError
from blindfec.layers.block.words.framer import Framer, frame
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.patterns import parse_marker, spell_marker
from streams import CCSDS_MARKER, differential, framed, in_bursts, received

WORDS = np.random.default_rng(0).integers(0, 2, (60, 40), np.uint8)
MARKED = framed(WORDS, CCSDS_MARKER, "ccsds", per_marker=2)
CASES = {
    "plain": (Framing(40, 40, 7), np.append(np.ones(7), received(WORDS, 0))),
    "spaced": (Framing(40, 44, 4, inverted=True), -received(framed(WORDS, "0110"), 0)),
    "scrambled": (Framing(40, 40, scrambler="dvb"), received(framed(WORDS, scrambler="dvb"), 0)),
    "differential": (Framing(40, 40, 1, differential=True), received(differential(np.append(0, WORDS)), 0)),
    "marked": (Framing(40, 112, marker=CCSDS_MARKER, words=2, scrambler="ccsds"), -received(MARKED, 0)[9:]),
    "bursts": (Framing(40, None, marker=CCSDS_MARKER, words=2, scrambler="ccsds"), in_bursts(MARKED, 0)),
}


@pytest.mark.parametrize("name", CASES)
def test_gives_the_words_that_were_sent(name):
    framing, stream = CASES[name]
    assert np.array_equal(frame(stream, framing) > 0, WORDS)


@given(st.sampled_from(list(CASES)), st.lists(st.integers(0, 3000), max_size=30))
def test_any_chunking_gives_the_same_words(name, cuts):
    framing, stream = CASES[name]
    stream = stream + np.random.default_rng(1).normal(0, 0.6, len(stream)).astype(np.float32)
    framer = Framer(framing)
    pieces = [framer.push(chunk) for chunk in np.split(stream, sorted(cuts))]
    assert np.array_equal(np.vstack([*pieces, framer.flush()]), frame(stream, framing))


def test_a_slip_and_a_flip_spoil_one_word():
    stream = received(framed(WORDS, CCSDS_MARKER), 0)
    place = 20 * 72 + 50
    frames = frame(np.append(stream[:place], -stream[place + 1 :]), Framing(40, 72, marker=CCSDS_MARKER))
    assert np.flatnonzero(((frames > 0) != WORDS).any(axis=1)).tolist() == [20]


def test_fixed_columns_are_corrected_in_noise_but_not_against_a_clear_signal():
    words = np.tile(WORDS, (20, 10))
    words[:, ::8] = 0
    framing = Framing(400, 400, fixed="0......." * 50)
    noisy = received(words, 1e-2)
    assert (noisy[::8] > 0).sum() > 400
    assert not (frame(noisy, framing)[:, ::8] > 0).any()
    assert (frame(received(1 - words, 1e-12), framing)[:, ::8] > 0).all()


@pytest.mark.parametrize(
    "fields",
    [{"period": 3}, {"offset": -1}, {"marker": "0x1G"}, {"marker": "01"}, {"fixed": "0."}, {"words": 0}],
)
def test_an_impossible_framing_is_refused(fields):
    with pytest.raises(InputError):
        Framing(**{"n": 8, "period": 8} | fields)


@pytest.mark.parametrize("text", ["0x1ACFFC1D", "0x04CF", "1111100110101"])
def test_a_marker_is_spelled_as_it_is_read(text):
    assert spell_marker(parse_marker(text)) == text
