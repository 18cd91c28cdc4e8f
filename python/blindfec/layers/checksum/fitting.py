"""The checksums and digests that fit some words, each of which ends in its check value."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes import polynomials
from blindfec.codes.polynomials import from_bits
from blindfec.gf2.integers import solve
from blindfec.layers.checksum.layer import Checksum, Digest
from blindfec.layers.crc.model import powers
from blindfec.layers.crc.search.factors import common_factor, generators, stride
from blindfec.layers.crc.search.priors import constant_bits

LEAST_SHARE = 0.6  # of the words, that must pass
# Each with its cost in bits.
SUMS = {
    Checksum("sum"): 2.0,
    Checksum("xor"): 2.0,
    Checksum("negated-sum"): 3.0,
    Checksum("sum", 16): 4.0,
    Checksum("sum", 16, byte_order="little"): 4.0,
    Checksum("fletcher", 16): 5.0,
    Checksum("nibble-sum"): 5.0,
    Checksum("nibble-sum", 4): 5.0,
    Checksum("negated-sum", 16): 6.0,
    Checksum("negated-sum", 16, byte_order="little"): 6.0,
}
DIGEST_BITS = 6.0  # beside the polynomial, the key and xorout


def fitting_sums(words: list[Bits]) -> Iterator[tuple[Checksum, float]]:
    for bare, bits in SUMS.items():
        width, needed = bare.width, Counter[int]()
        if min(map(len, words)) < width + 16:
            continue
        for count, word in enumerate(words):
            sent, own = (
                int.from_bytes(np.packbits(word[-width:]).tobytes(), bare.byte_order),
                bare.value(word[:-width]),
            )
            sent >>= -width % 8
            if bare.method == "fletcher":
                needed[((sent >> 8) - (own >> 8)) % 256 << 8 | (sent - own) % 256] += 1
            else:
                needed[sent ^ own if bare.method == "xor" else (sent - own) % (1 << width)] += 1
            if count == len(needed) - 1 == 4:  # five words, and no two agree
                break
        added, count = needed.most_common(1)[0]
        if count >= LEAST_SHARE * len(words):
            yield replace(bare, added=added), bits + constant_bits(added, width)


def fitting_digests(words: list[Bits]) -> Iterator[tuple[Digest, float]]:
    """The digests of words of one length. The key cancels from c1 * m2 + c2 * m1, which `poly` divides."""
    differences = [left ^ right for left, right in pairwise(words)]
    for width, backward, refin in product((8, 16), (False, True), (False, True)):
        if len(words[0]) < width + 16:
            continue
        shape = Digest(width, backward=backward, refin=refin)
        messages = [from_bits(shape.ordered(row[:-width])[::-1]) for row in differences]
        for refout in (False, True):
            sums = [from_bits(row[-width:][:: -1 if refout else 1]) for row in differences]
            pairs = list(zip(messages, sums, strict=True))
            generator = _generator(pairs, width)
            key = generator and _key(pairs, generator, width)
            if not key or _is_crc(generator, key, len(words[0]) - width, backward):
                continue
            digest = replace(shape, poly=generator ^ 1 << width, key=key, refout=refout)
            added = Counter(from_bits(digest.check_bits(word[:-width]) ^ word[-width:]) for word in words)
            xorout, count = added.most_common(1)[0]
            if count >= LEAST_SHARE * len(words):
                yield replace(digest, xorout=xorout), DIGEST_BITS + 2 * width + constant_bits(xorout, width)


def repeats_a_field(words: list[Bits], width: int) -> bool:
    """Whether the check value mostly follows one other byte, as a copy or a counter does."""
    size = min(map(len, words)) & -8
    if not size:
        return True
    data = np.packbits([word[len(word) - size :] for word in words], axis=1)
    for check in data.T[-max(1, width // 8) :, :, None]:
        others = data[:, : -max(1, width // 8)]
        rows = np.hstack(
            [check ^ others, *(check + np.uint8(times % 256) * others for times in range(-4, 5))]
        )
        if (rows == np.median(rows, axis=0)).mean(axis=0).max(initial=0) < LEAST_SHARE:
            return False
    return True


def _generator(pairs: list[tuple[int, int]], width: int) -> int:
    def crossed(some: list[tuple[int, int]]) -> list[int]:
        found = (
            polynomials.product(m1, c2) ^ polynomials.product(m2, c1) for (m1, c1), (m2, c2) in pairwise(some)
        )
        return [value for value in found if value]

    for group in (crossed(pairs[:4]), crossed(pairs[5:9])):
        factor = len(group) == 3 and common_factor(common_factor(group[0], group[1]), group[2])
        if width < factor.bit_length() <= 2 * width + 1:
            ranked = generators(factor, crossed(pairs), range(width, width + 1))
            if ranked and ranked[0][0] > 0 and stride(ranked[0][1]) == 1:
                return ranked[0][1]
    return 0


def _key(pairs: list[tuple[int, int]], generator: int, width: int) -> int:
    """The key that most sets of three differences give."""
    keys = Counter[int]()
    for first in range(len(pairs) - 2):
        effects, target = [0] * width, 0
        for message, value in pairs[first : first + 3]:
            rest, target = polynomials.remainder(message, generator), target << width | value
            effects = [
                old << width | polynomials.remainder(rest << bit, generator)
                for bit, old in enumerate(effects)
            ]
        if solved := solve(effects, target):
            keys[solved[0]] += 1
    return max(keys, key=keys.__getitem__, default=0)


def _is_crc(generator: int, key: int, length: int, backward: bool) -> bool:
    """Whether this is the one key with which a digest of words of one length is a CRC."""
    width = polynomials.degree(generator)
    if backward:
        return key == generator ^ 1 << width
    shift = int(powers(width, generator ^ 1 << width, length + 1)[-1])
    return polynomials.remainder(polynomials.product(key, shift), generator) == 1
