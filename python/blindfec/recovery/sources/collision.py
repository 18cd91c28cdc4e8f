"""Partial elimination and collision, after Stern and Dumer, on a clean submatrix.

Eliminating a few frames leaves a basis of the words that hold on them. A check is found when it is the sum
of at most four of those: two pairs that agree on a window of further frames.
With k frames or more eliminated, a single basis word is enough, and this is the paper's GEV.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import flip_bit, get_bit, lowest_one, popcount, transpose
from blindfec.gf2.elimination import reduce_in_place
from blindfec.jit import inline, kernel
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, select

# A row is its syndromes on this many further frames, then its signature, then the word itself.
_SCREEN_WORDS = 4
SCREEN_FRAMES = 64 * _SCREEN_WORDS
_SIGNATURE, _WORD = _SCREEN_WORDS, _SCREEN_WORDS + 1
_MOST_FOUND, _MOST_HITS = 96, 4096
_PAIRS_A_ROUND = 8192
_SCREEN_SIGMAS, _FEW_SCREENED = 5.2, 48

Row = Any  # a kernel's integer, of whichever NumPy type


@dataclass(frozen=True)
class CollisionTrial:
    """Eliminate `frames` frames on `columns` columns, then collide on `passes` information sets."""

    frames: int
    columns: int
    passes: int
    dither: Dither

    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words:
        """The candidates of weight up to `heaviest` that `count` such trials find."""
        rng = np.random.default_rng(seed)
        free = np.array(self.columns + 1 - self.frames)
        window, classes = int(window_bits(free)), int(class_bits(free))
        rounds = int(differences(np.array(classes)))
        clean = min(self.frames + window, len(pool.bits))
        screened = min(SCREEN_FRAMES - window, len(pool.bits) - clean)
        if screened == len(pool.bits) - clean < _FEW_SCREENED:
            # So few frames allow a check no failure, and yet they are the noisiest of all.
            errors = math.ceil(2 * pool.error_rate * pool.costs.size / pool.group)
            screened -= int(rng.integers(1 + min(errors, int(0.8 * screened))))
        most_failures = failure_limit(screened)
        slots = np.zeros(1 << min(window - classes - 1, 16), np.uint64)
        candidates: list[Words] = []
        for _ in range(count):
            frames, columns = select(pool, clean, screened, self.columns, self.dither, rng)
            rows = null_rows(pool.bits, frames, self.frames, columns, pool.signatures, len(columns))
            state = rng.integers(1, 1 << 63, 1, np.uint64)
            found = find_sums(
                rows,
                len(columns),
                window,
                classes,
                rounds,
                self.passes,
                most_failures,
                heaviest,
                slots,
                state,
            )
            candidates.append(on_all_columns(found, columns, len(pool.signatures)))
            if sum(map(len, candidates)) >= 4 * _MOST_FOUND:
                break
        return np.concatenate(candidates)


def failure_limit(screened: int) -> int:
    """The most of so many frames that a candidate may fail."""
    return max(0, int(screened / 2 - _SCREEN_SIGMAS * math.sqrt(screened) / 2))


def class_bits(free: Integers) -> Integers:
    """Rows are sorted by this many window bits, and only pairs with one difference there are hashed."""
    return np.maximum(2, np.ceil(np.log2(np.maximum(free, 2) ** 2 / 2 / _PAIRS_A_ROUND))).astype(np.int64)


def window_bits(free: Integers) -> Integers:
    return np.ceil(np.log2(np.maximum(free, 2) ** 2 * 2)).astype(np.int64)


def differences(classes: Integers) -> Integers:
    """How many of those differences a pass tries."""
    return np.clip(1 << classes >> 3, 1, 32)


@kernel
def null_rows(
    bits: Words, frames: Integers, eliminated: int, columns: Integers, signatures: Words, tracked: int
) -> Words:
    """A basis of the words on `columns` that are constant on the `eliminated` frames, and a zero row.

    A word is written out only on the first `tracked` columns, which its constant follows.
    """
    lead = (eliminated + 63) >> 6
    gathered = np.zeros((64 * (lead + _SCREEN_WORDS), bits.shape[1]), np.uint64)
    matrix = np.zeros((len(columns) + 1, lead + _WORD + ((tracked + 64) >> 6)), np.uint64)
    for i in range(len(frames)):
        place = i if i < eliminated else 64 * lead + i - eliminated
        for w in range(bits.shape[1]):
            gathered[place, w] = bits[frames[i], w]
        flip_bit(matrix[0], place)  # the column of ones, for checks that equal 1
    flip_bit(matrix[0, lead + _WORD :], tracked)
    by_column = transpose(gathered, len(signatures) - 1)
    for j in range(len(columns)):
        for w in range(lead + _SCREEN_WORDS):
            matrix[j + 1, w] = by_column[columns[j], w]
        matrix[j + 1, lead + _SIGNATURE] = signatures[columns[j]]
        if j < tracked:
            flip_bit(matrix[j + 1, lead + _WORD :], j)
    rank = len(reduce_in_place(matrix, eliminated))
    rows = np.zeros((len(matrix) - rank + 1, matrix.shape[1] - lead), np.uint64)
    for i in range(len(rows) - 1):
        for w in range(rows.shape[1]):
            rows[i, w] = matrix[rank + i, lead + w]
    return rows


@inline
def _random(state: Words, bound: int) -> Row:
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((state[0] >> np.uint64(32)) * np.uint64(bound) >> np.uint64(32))


@kernel
def _exchange(rows: Words, columns: int, count: int, state: Words) -> None:
    """Move to a nearby information set: a row takes over one of its columns, which the others lose."""
    holders = np.empty(len(rows), np.int64)
    for _ in range(count):
        chosen = _random(state, len(rows) - 1)
        column = _random(state, columns)
        for _ in range(64):
            if get_bit(rows[chosen], 64 * _WORD + column):
                break
            column = _random(state, columns)
        else:
            continue
        held = 0
        for i in range(len(rows)):
            holders[held] = i
            held += get_bit(rows[i], 64 * _WORD + column) & (i != chosen)
        for i in holders[:held]:
            for w in range(rows.shape[1]):
                rows[i, w] ^= rows[chosen, w]


@kernel
def _keep(rows: Words, a: Row, b: Row, c: Row, d: Row, heaviest: int, found: Words, count: int) -> int:
    """Keep a sum of four rows if it is the lightest of its coset.

    Word 0 of a kept row is its weight, and word 1 holds the four row numbers in 16 bits each.
    """
    weight = np.uint64(0)
    for w in range(_WORD, rows.shape[1]):
        weight += np.uint64(popcount(rows[a, w] ^ rows[b, w] ^ rows[c, w] ^ rows[d, w]))
    signature = rows[a, _SIGNATURE] ^ rows[b, _SIGNATURE] ^ rows[c, _SIGNATURE] ^ rows[d, _SIGNATURE]
    slot = worst = 0
    while slot < count and found[slot, _SIGNATURE] != signature:
        worst = slot if found[slot, 0] > found[worst, 0] else worst
        slot += 1
    slot = worst if slot == len(found) else slot
    if weight > heaviest + 1 or (slot < count and weight >= found[slot, 0]):
        return count
    for w in range(_SIGNATURE, rows.shape[1]):
        found[slot, w] = rows[a, w] ^ rows[b, w] ^ rows[c, w] ^ rows[d, w]
    found[slot, 0] = weight
    found[slot, 1] = np.int64(a) | np.int64(b) << 16 | np.int64(c) << 32 | np.int64(d) << 48
    return max(count, slot + 1)


@inline
def _passes_screen(rows: Words, a: Row, b: Row, c: Row, d: Row, most_failures: int) -> bool:
    failures = 0
    for w in range(_SCREEN_WORDS):
        failures += popcount(rows[a, w] ^ rows[b, w] ^ rows[c, w] ^ rows[d, w])
    signature = rows[a, _SIGNATURE] ^ rows[b, _SIGNATURE] ^ rows[c, _SIGNATURE] ^ rows[d, _SIGNATURE]
    return failures <= most_failures and signature != 0


@kernel
def find_sums(
    rows: Words,
    columns: int,
    window: int,
    classes: int,
    rounds: int,
    passes: int,
    most_failures: int,
    heaviest: int,
    slots: Words,
    state: Words,
) -> Words:
    """The sums of up to four rows that pass the screen, as `_keep` writes them.

    An entry holds the window above two 16-bit row numbers, so one XOR makes a pair's whole entry.
    """
    size, zero, class_count = len(rows), len(rows) - 1, 1 << classes
    found, count, hits = np.empty((_MOST_FOUND, rows.shape[1]), np.uint64), 0, 0
    starts, entries = np.empty(class_count + 2, np.int64), np.empty(size, np.uint64)
    matches = np.empty((2 * size + 1024, 2), np.uint64)
    half, low, key_mask = np.uint64(32), np.uint64(0xFFFF), np.uint64((1 << window - classes) - 1)
    slot_mask = np.uint64(len(slots) - 1)
    for number in range(passes if size > 1 else 0):
        if number:
            _exchange(rows, columns, 1 + min(size, columns + 2 - size) // 3, state)
        starts[:] = 0
        for i in range(size):
            starts[2 + np.int64(rows[i, 0] & np.uint64(class_count - 1))] += 1
        for c in range(class_count):
            starts[c + 2] += starts[c + 1]
        for i in range(size):
            after = 1 + np.int64(rows[i, 0] & np.uint64(class_count - 1))
            entries[starts[after]] = (rows[i, 0] >> np.uint64(classes) & key_mask) << half | np.uint64(i)
            starts[after] += 1
        for i in range(zero):  # one row or two need no window
            if _passes_screen(rows, i, zero, zero, zero, most_failures):
                count, hits = _keep(rows, i, zero, zero, zero, heaviest, found, count), hits + 1
        for c in range(class_count):
            for i in range(starts[c], starts[c + 1]):
                for j in range(i + 1, starts[c + 1]):
                    if not (entries[i] ^ entries[j]) >> half and hits < _MOST_HITS:
                        a, b = np.int64(entries[i] & low), np.int64(entries[j] & low)
                        if _passes_screen(rows, a, b, zero, zero, most_failures):
                            count, hits = _keep(rows, a, b, zero, zero, heaviest, found, count), hits + 1
        first_difference = _random(state, class_count - 1)
        for turn in range(rounds):
            difference = 1 + (first_difference + turn) % (class_count - 1)
            salt = np.uint64(_random(state, 1 << 32)) << half  # stands in for clearing the slots
            matched = 0
            for c in range(class_count):
                if c > c ^ difference:
                    continue
                partners = entries[starts[c ^ difference] : starts[(c ^ difference) + 1]]
                for i in range(starts[c], starts[c + 1]):
                    left = salt ^ entries[i] ^ (entries[i] & low) * np.uint64(0x10001)
                    if matched + len(partners) >= len(matches):
                        break
                    for j in range(len(partners)):
                        entry = left ^ partners[j]
                        slot = entry >> half & slot_mask
                        earlier, slots[slot] = slots[slot], entry
                        place = np.uint64(matched)
                        matches[place, 0], matches[place, 1] = entry, earlier
                        matched += (entry ^ earlier) >> half == 0
            for i in range(matched):
                a, b = np.int64(matches[i, 0] & low), np.int64(matches[i, 0] >> np.uint64(16) & low)
                x, y = np.int64(matches[i, 1] & low), np.int64(matches[i, 1] >> np.uint64(16) & low)
                if x < size > y and hits < _MOST_HITS and _passes_screen(rows, a, b, x, y, most_failures):
                    count, hits = _keep(rows, a, b, x, y, heaviest, found, count), hits + 1
        if hits >= _MOST_HITS:
            break
    return found[:count]


@kernel
def on_all_columns(found: Words, columns: Integers, width: int) -> Words:
    """The kept words on their real columns, with the constant last."""
    words = np.zeros((len(found), (width + 63) >> 6), np.uint64)
    for i in range(len(found)):
        for w in range(found.shape[1] - _WORD):
            word = found[i, _WORD + w]
            while word:
                place = 64 * w + lowest_one(word)
                flip_bit(words[i], columns[place] if place < len(columns) else width - 1)
                word &= word - np.uint64(1)
    return words
