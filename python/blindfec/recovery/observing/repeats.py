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
_SURPLUS_MESSAGES = 20
# Near copies are let back in, the least alike first, at radii that shrink by this factor.
_RADIUS_STEP = 0.75


def distinct_frames(bits: Words, n: int, errors: float = math.inf) -> Integers:
    """The frames that are no near copy of an earlier one, given the `errors` expected in a frame.

    Where that leaves few, so are those that differ by more than noise: under a code, their differences
    are light codewords, and evidence like any other.
    """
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
    wanted, noise = min((n // 2 if errors else n) + 64, 2048), 2 * errors + _SIGMAS * math.sqrt(2 * errors)
    radius = _near(bits[kept]) if len(kept) > 1 else n // 4
    while len(kept) < min(wanted, len(bits)) and radius > noise:
        radius = int(max(radius * _RADIUS_STEP, noise))
        order = np.concatenate([kept, np.delete(np.arange(len(bits)), kept)[: 16 * wanted]])
        is_first = originals_of(bits[order], radius, 2 * wanted) == np.arange(len(order))
        is_first[: len(kept)] = True
        kept = np.sort(order[is_first][:wanted])
    return kept


def fill_their_span(messages: int, dimension: int) -> bool:
    """Whether so many different words make a code of this dimension. Any d + 1 messages span d."""
    return dimension > 0 and messages >= min(0.75 * 2.0 ** min(dimension, 64), dimension + _SURPLUS_MESSAGES)


def messages_among(bits: Words) -> Integers:
    """One frame for each different word, but for those that a much commoner word gives by errors."""
    words, firsts, counts = np.unique(bits, axis=0, return_index=True, return_counts=True)
    if len(words) ** 2 * words.shape[1] > _MOST_VARIANTS**2:
        return firsts
    distances = weights((words[:, None] ^ words).reshape(-1, words.shape[1])).reshape(len(words), -1)
    return firsts[~((distances <= 2) & (counts >= 3 ** distances.clip(1, 2) * counts[:, None])).any(axis=1)]


def _distinct_short_frames(bits: Words, n: int) -> Integers:
    """All of them, as short words repeat by nature, unless they are just a few messages sent often."""
    sent = messages_among(bits)
    count, dimension = len(sent), rank(bits[sent] ^ bits[sent[0]], n)
    varied = fill_their_span(count, dimension)
    return np.arange(len(bits)) if varied or len(bits) < 4 * count else np.sort(sent)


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
