"""Bits of evidence for a block code: how much shorter it makes the description of the words received.

Without the code, the parity bits cost what a fair model of payload needs for them. With it they cost
either the syndromes, which suits a few weak checks, or the errors that the decoder found.
"""

import math

import numpy as np

from blindfec.arrays import Bits, Doubles, Floats
from blindfec.channel.symbols import spread
from blindfec.codes.catalogue import sent_checks
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode, parity_positions
from blindfec.codes.entries import sent_columns, with_rows
from blindfec.codes.samples import check_sums
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import pack, unpack
from blindfec.layers.base.evidence import (
    LONGEST_FIELD,
    MOST_FIELDS,
    binary_entropy,
    error_bits,
    log2_choose,
    surprise,
)
from blindfec.layers.block.codec import Codec

COUNTED_SYMBOLS, DECODED_SYMBOLS = 1 << 21, 1 << 17  # bounds on the work, to some tens of milliseconds
FEWEST_WORDS = 16
SHORTEST_FIELD = 24  # parity bits; fewer repeat by chance, and would pass for copies
LLR_SCALES = 2.0 ** np.arange(0, 5.5, 0.5)  # the mean LLR of the channel is fitted among these
LARGEST_RANKED = 1 << 24  # entries of H; a larger one is taken to have independent rows


def block_evidence(codec: Codec, words: Floats, words_a_frame: float = 1.0) -> float:
    """For soft words, one a row."""
    if not len(words):
        return 0.0
    words = _cleanest(words, COUNTED_SYMBOLS)
    decoded = _cleanest(words, min(DECODED_SYMBOLS, MOST_FIELDS * codec.code.n))
    by_errors = _by_errors(codec, decoded) * len(words) / len(decoded)
    bits = by_errors if codec.code.punctured else max(by_errors, _by_syndromes(codec.code, words))
    # Every check layer counts at most the same number of frames, so that rivals can be compared.
    return bits * min(1.0, MOST_FIELDS * words_a_frame / len(words))


def _cleanest(words: Floats, symbols: int) -> Floats:
    """In the order sent. Magnitudes say nothing of the bits, so this choice costs no evidence."""
    count = max(FEWEST_WORDS, symbols // words.shape[1])
    if len(words) <= count:
        return words
    words = words[:: max(1, len(words) // (8 * count))]
    return words[np.sort(np.argsort(spread(words), kind="stable")[:count])]


def _by_syndromes(code: Code, words: Floats) -> float:
    code, count = sent_checks(code), len(words)
    if code.check_count * code.width <= LARGEST_RANKED:
        code = with_rows(code, Basis(code.width).add(code.words))
    bits = (words > 0).view(np.uint8)
    sums = np.stack([check_sums(code, lanes) for lanes in pack(bits.T).T], axis=1)
    rates = (unpack(sums, count) ^ code.constants[:, None]).mean(axis=1).clip(max=0.5)
    fitted = 0.5 * math.log2(count) + 1  # to state one rate
    cost = min(
        count * binary_entropy(rates).sum() + len(rates) * fitted,
        count * len(rates) * binary_entropy(rates.mean()),
    )
    return float(_novelty(bits[:, parity_positions(code)]).mean()) * count * len(rates) - float(cost) - fitted


def _by_errors(codec: Codec, words: Floats) -> float:
    code, decoded = codec.code, codec.decoder.decode(words)
    passed = int(decoded.success.sum())
    if not passed:
        return 0.0
    whole = encode(code, decoded.words[decoded.success])
    costs = error_bits(words[decoded.success], whole[:, sent_columns(code)], LLR_SCALES)
    gains = np.resize(_novelty(whole[:, parity_positions(code)]), passed) * (code.n - code.k) - costs
    gains -= math.log2(len(LLR_SCALES))
    return float(gains.clip(0).sum()) - log2_choose(len(words), int((gains > 0).sum()))


def _novelty(parity: Bits) -> Doubles:
    """For each of the first words, the share of its bits that a fair model of payload cannot predict."""
    if not parity.size:
        return np.zeros(len(parity))
    group = min(len(parity), -(-SHORTEST_FIELD // parity.shape[1]))
    fields = parity[: len(parity) // group * group].reshape(len(parity) // group, -1)
    fields = fields[:MOST_FIELDS, :LONGEST_FIELD]
    return np.repeat(surprise(list(fields)) / fields.shape[1], group)
