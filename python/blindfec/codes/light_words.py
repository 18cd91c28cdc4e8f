"""Light words in the span of given ones. Only the columns in the mask `counted` weigh anything."""

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import lowest_one, popcount, supports, transpose, weights
from blindfec.gf2.elimination import reduce_in_place
from blindfec.jit import kernel

# Sums of two rows are tried while that takes no more than this many word operations.
_PAIR_OPERATIONS = 1 << 23


def lightest_basis(words: Words, counted: Words) -> Integers:
    """Which words make the lightest basis that they hold. Of equals, the earlier is taken."""
    order = np.argsort(weights(words & counted), kind="stable")
    return order[Basis(64 * words.shape[1]).add(words[order] & counted)]


def light_words(words: Words, counted: Words, heaviest: int, rounds: int, rng: np.random.Generator) -> Words:
    """Words of weight up to `heaviest`, from `rounds` random information sets. Some may repeat."""
    width = 64 * words.shape[1]
    by_column = transpose(np.ascontiguousarray(words), width)
    weighed = supports((np.bitwise_or.reduce(words) & counted)[None])[1]
    others = np.setdiff1d(np.arange(width), weighed)
    mask = transpose((np.arange(width) < len(weighed)).astype(np.uint64)[:, None], 1)[0]
    pairs = len(words) ** 2 * words.shape[1] <= 2 * _PAIR_OPERATIONS
    found = [words[:0]]
    for _ in range(rounds):
        order = np.concatenate([rng.permutation(weighed), others])
        rows = transpose(by_column[order], len(words))
        rank = len(reduce_in_place(rows, len(weighed)))
        light = _light_sums(rows[:rank], mask, heaviest, pairs, 2 * len(words) + 64)
        found.append(transpose(transpose(light, width)[np.argsort(order)], len(light)))
    return np.concatenate(found)


def round_work(words: Words) -> float:
    """The work of one round of `light_words`."""
    operations = len(words) ** 2 * words.shape[1]
    return 1e-4 + 6e-8 * words.size + operations * (1.5e-10 if operations <= 2 * _PAIR_OPERATIONS else 3e-11)


@kernel
def descend(words: Words, counted: Words) -> None:
    """Replace each word by its sum with another for as long as that makes it lighter."""
    count, width = words.shape
    sizes = np.zeros(count, np.int64)
    for i in range(count):
        for w in range(width):
            sizes[i] += popcount(words[i, w] & counted[w])
    overlaps = np.zeros(count, np.int64)
    improved = True
    while improved:
        improved = False
        holders = transpose(words, 64 * width)  # goes stale within a sweep, so each sum is weighed afresh
        for i in range(count):
            for j in range(count):
                overlaps[j] = 0
            for w in range(width):
                word = words[i, w] & counted[w]
                while word:
                    holder = holders[64 * w + lowest_one(word)]
                    word &= word - np.uint64(1)
                    for v in range(len(holder)):
                        rest = holder[v]
                        while rest:
                            overlaps[64 * v + lowest_one(rest)] += 1
                            rest &= rest - np.uint64(1)
            for j in range(count):
                if j != i and 2 * overlaps[j] > sizes[j]:
                    size = 0
                    for w in range(width):
                        size += popcount((words[i, w] ^ words[j, w]) & counted[w])
                    if 0 < size < sizes[i]:
                        for w in range(width):
                            words[i, w] ^= words[j, w]
                        sizes[i], improved = size, True


@kernel
def _light_sums(rows: Words, counted: Words, heaviest: int, pairs: bool, most: int) -> Words:
    """Up to `most` light rows and sums of two rows. When there are more, the lightest are favoured."""
    count, width = rows.shape
    by_word = np.empty((width, count + 1), np.uint64)
    for w in range(width):
        by_word[w, count] = 0  # the sum with this row is a row alone
        for i in range(count):
            by_word[w, i] = rows[i, w] & counted[w]
    found = np.empty((most, width), np.uint64)
    found_sizes = np.empty(most, np.int64)
    sizes = np.empty(count + 1, np.int64)
    filled = 0
    for i in range(count):
        first = i + 1 if pairs else count
        tail = sizes[first:]
        for j in range(len(tail)):
            tail[j] = 0
        for w in range(width):
            word, column = by_word[w, i], by_word[w, first:]
            for j in range(len(tail)):
                tail[j] += popcount(word ^ column[j])
        for j in range(first, count + 1):
            if sizes[j] > heaviest:
                continue
            slot = filled if filled < most else found_sizes.argmax()
            if filled == most and sizes[j] >= found_sizes[slot]:
                heaviest = found_sizes[slot] - 1
                continue
            filled = min(filled + 1, most)
            found_sizes[slot] = sizes[j]
            for w in range(width):
                found[slot, w] = rows[i, w] ^ rows[j, w] if j < count else rows[i, w]
    return found[:filled]
