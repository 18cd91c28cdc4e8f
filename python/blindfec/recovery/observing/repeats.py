"""Idle and repeated frames, which must count once: every word is constant on the copies of one frame."""

import math

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import pack, unpack, weights
from blindfec.gf2.copies import originals_of
from blindfec.gf2.elimination import rank

# Below this length, different codewords lie too close to be told from repeats.
SHORTEST = 32
_PAIRS = 2048
_MOST_VARIANTS = 1024
_SIGMAS = 5.0


def distinct_frames(bits: Words, n: int) -> Integers:
    """The frames that are no near copy of an earlier one."""
    kept = np.arange(len(bits))
    if len(bits) < 2:
        return kept
    if n < SHORTEST:
        return _distinct_short_frames(bits, n)
    # Where most frames are idle the usual distance is underestimated, until some of them are gone.
    for _ in range(4):
        frames = np.ascontiguousarray(bits[kept])
        originals = originals_of(frames, _near(frames), min(2 * n, 2048) + 512)
        is_first = originals == np.arange(len(kept))
        if is_first.mean() < 0.5 and _repeat_by_nature(frames, originals, n):
            break
        kept = kept[is_first]
        if is_first.mean() > 0.9:
            break
    return kept


def _distinct_short_frames(bits: Words, n: int) -> Integers:
    """All of them, as short words repeat by nature, unless they are just a few messages sent often."""
    _, firsts, counts = np.unique(bits[:, 0], return_index=True, return_counts=True)
    if len(firsts) > _MOST_VARIANTS:
        return np.arange(len(bits))
    words = bits[firsts]
    distances = weights((words[:, None] ^ words).reshape(-1, 1)).reshape(len(words), -1)
    is_sent = ~((distances <= 2) & (counts >= 3 ** distances.clip(1, 2) * counts[:, None])).any(
        axis=1
    )  # the others are its errors
    count, dimension = int(is_sent.sum()), rank(words[is_sent] ^ words[counts.argmax()], n)
    varied = count >= min(0.75 * 2**dimension, dimension + 20) and dimension
    return np.arange(len(bits)) if varied or len(bits) < 4 * count else np.sort(firsts[is_sent])


def _near(bits: Words) -> int:
    """The distance that two unrelated frames hardly ever come within."""
    first, second = np.random.default_rng(0).integers(0, len(bits), (2, _PAIRS))
    upper = float(np.quantile(weights(bits[first] ^ bits[second]), 0.84))
    sigma = math.sqrt(upper / 2)
    return max(0, int(upper - (1 + _SIGMAS) * sigma))


def _repeat_by_nature(bits: Words, originals: Integers, n: int) -> bool:
    """Whether the repeated frames fill a whole linear space, as the words of a small code do."""
    sample = originals[:4096]
    _, group, sizes = np.unique(sample, return_inverse=True, return_counts=True)
    ones = np.zeros((len(sizes), n), np.int32)
    np.add.at(ones, group, unpack(bits[: len(sample)], n))
    words = pack((2 * ones > sizes[:, None])[sizes >= 3])
    return len(words) >= 8 and rank(words ^ words[0], n) <= math.log2(len(words)) + 1
