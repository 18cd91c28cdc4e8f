"""Which rows are near copies of earlier ones."""

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import popcount
from blindfec.jit import kernel


@kernel
def originals_of(bits: Words, near: int, remembered: int) -> Integers:
    """For each row, the earliest one within `near` of it, among the first `remembered` originals."""
    originals = np.arange(len(bits))
    heads = min(bits.shape[1], 16)  # unrelated rows are ruled out on their first words
    known = np.empty((heads, remembered), np.uint64)
    names = np.empty(remembered, np.int64)
    distances = np.empty(remembered, np.int64)
    head_limit = near if heads == bits.shape[1] else min(near, 28 * heads)
    count = 0
    for i in range(len(bits)):
        for j in range(count):
            distances[j] = 0
        for w in range(heads):
            word, column = bits[i, w], known[w]
            for j in range(count):
                distances[j] += popcount(word ^ column[j])
        for j in range(count):
            if distances[j] <= head_limit:
                distance = distances[j]
                for w in range(heads, bits.shape[1]):
                    distance += popcount(bits[i, w] ^ bits[names[j], w])
                if distance <= near:
                    originals[i] = names[j]
                    break
        if originals[i] == i and count < remembered:
            for w in range(heads):
                known[w, count] = bits[i, w]
            names[count] = i
            count += 1
    return originals
