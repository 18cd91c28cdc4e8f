import numpy as np
import pytest

from blindfec.budget import Budget
from blindfec.codes.constructions import bch, reed_solomon
from blindfec.codes.field import field_of
from blindfec.layers.block.roots import root_search
from blindfec.layers.block.roots.collisions import Pieces, likeliest_words
from payloads import payload
from streams import codewords, received, received_rows


def search(*arguments):
    return next(filter(None, root_search(*arguments)), None)


@pytest.mark.parametrize(
    ("code", "late", "polarity"),
    [(reed_solomon(204, 188), 8, 1), (reed_solomon(50, 40, 0x187, 1), 23, -1), (bch(63, 45), 20, 1)],
    ids=["rs204", "rs50", "bch63"],
)
def test_length_and_offset_in_a_stream(code, late, polarity):
    stream = polarity * received(codewords(code, 100), 0.7 / code.n)[late:]
    found = search([stream], Budget(work=3))
    assert (found.code.algebraic, found.offset, found.words) == (code.algebraic, code.n - late, None)


def test_words_after_a_header_in_each_burst():
    code, rng = reed_solomon(30, 20), np.random.default_rng(0)
    header = np.tile(rng.integers(0, 2, 200), (40, 1))
    lengths, tails = rng.integers(0, 2, (40, 96)), rng.integers(0, 2, (40, 900))
    bursts = np.hstack([header, lengths, codewords(code, 80).reshape(40, -1), tails])
    found = search(received_rows(bursts, 1e-3), Budget(work=3))
    assert (found.code.algebraic, found.offset, found.words) == (code.algebraic, 296, 2)


def test_one_interleaved_block_a_burst():
    code = reed_solomon(100, 84, 0x187, 120, step=11, depth=2)
    bursts = np.hstack([codewords(code, 60), np.random.default_rng(0).integers(0, 2, (60, 500))])
    found = search(received_rows(bursts, 2e-4), Budget(work=3), code.n)
    assert (found.code.algebraic, found.offset, found.words) == (code.algebraic, 0, 1)


@pytest.mark.parametrize("kind", ["random", "telemetry", "padded"])
def test_uncoded_bursts_give_nothing(kind):
    bursts = payload(kind, 100, 800, np.random.default_rng(0))
    assert search(received_rows(bursts, 1e-3), Budget(work=0.2)) is None


@pytest.mark.parametrize("sizes", [(), (0,), (3,), (0, 40), (5000,)])
def test_short_or_silent_bursts_give_nothing(sizes):
    assert search([np.zeros(size, np.float32) for size in sizes], Budget(work=0.05)) is None


@pytest.mark.parametrize("partner", [0, 1])
def test_collisions_count_the_words_that_have_the_roots(partner):
    field, rng = field_of(0x25), np.random.default_rng(0)
    words = codewords(reed_solomon(20, 16, 0x25, 3), 12).reshape(-1, 5) @ (1 << np.arange(5)[::-1])
    symbols = np.concatenate([rng.integers(0, 32, 7), words]).astype(np.int32)
    values = np.bitwise_xor.reduce(field.scale(words.reshape(12, 20), 4 * np.arange(20)[::-1]), axis=1)
    assert not values.any()
    pieces = Pieces(symbols, np.array([0, len(symbols)]), 2)
    surprise, length, offset = likeliest_words(pieces, np.array([9, 4]), partner, field, 5)
    chance = 256 / 20 / 32 ** (1 + partner)
    assert (length, offset) == (20, 9)
    assert surprise == pytest.approx((12 * np.log(12 / chance) - 12 + chance) / np.log(2))


def test_swiatowid_after_its_markers(shared):
    stream = np.fromfile(shared / "captures" / "swiatowid_stream.f32", "<f4")
    marker = 2.0 * np.array(list(f"{0x5B5BDDDD:032b}"), int) - 1
    ends = 32 + np.flatnonzero(np.correlate(np.sign(stream), marker) == 32)
    found = search(np.split(stream, ends)[1:], Budget(work=1))
    assert (found.code.n, found.code.k, found.offset) == (464, 384, 16)
