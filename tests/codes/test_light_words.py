import numpy as np

from blindfec.codes.constructions import random_ldpc
from blindfec.codes.light_words import _light_sums, descend, light_words, lightest_basis
from blindfec.gf2.bits import pack, weights
from blindfec.gf2.elimination import echelon, rank

CODE = random_ldpc(150, 75)
EVERY_COLUMN = pack(np.ones(150, np.uint8))


def test_a_dense_basis_is_made_as_light_as_the_code():
    dense = echelon(CODE.words, 150)[0]
    found = np.vstack([dense, light_words(dense, EVERY_COLUMN, 8, 40, np.random.default_rng(0))])
    basis = found[lightest_basis(found, EVERY_COLUMN)]
    assert weights(basis).sum() <= CODE.row_weights.sum() < weights(dense).sum()
    assert len(basis) == rank(np.vstack([basis, CODE.words]), 150) == len(dense)


def test_descent_keeps_the_span_and_leaves_no_lighter_sum():
    words = CODE.words ^ np.vstack([CODE.words[1:], 0 * CODE.words[:1]])
    descend(words, EVERY_COLUMN)
    assert rank(np.vstack([words, CODE.words]), 150) == rank(words, 150) == 150 - CODE.k
    for word, size in zip(words, weights(words), strict=True):
        sums = weights(words ^ word)
        assert sums[sums > 0].min() >= size


def test_light_sums_are_those_of_a_plain_search():
    rows, counted = pack(np.random.default_rng(0).random((30, 90)) < 0.1), pack(np.arange(90) < 80)
    sums = np.vstack([rows, *(rows[i] ^ rows[i + 1 :] for i in range(30))])
    sizes = weights(sums & counted)
    assert sorted(map(bytes, _light_sums(rows, counted, 10, True, 999))) == sorted(
        map(bytes, sums[sizes <= 10])
    )
    assert sorted(weights(_light_sums(rows, counted, 10, True, 20) & counted)) == sorted(sizes)[:20]
