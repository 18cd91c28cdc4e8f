"""Tell a check from its rivals: the same check plus a relation that the payload nearly always obeys.

A flag that is rarely set, a counter's high bit and two bits of a steady sensor are such near relations.
A check and its rival differ only on the frames that break the near relation, so those frames decide.
"""

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Words
from blindfec.gf2.bits import supports
from blindfec.recovery.evidence import EXCESSES, SoftFrames
from blindfec.recovery.observing.fields import Columns
from blindfec.recovery.words import add_constants, no_words, units

DECISIVE_BITS = 6.0
# A near relation that fewer frames break cannot always decide, and so is not asked to.
_DECIDING_FRAMES = 3.0
_MOST_RELATIONS, _MOST_STEPS, _CLOSE_LOOKS = 2048, 6, 6
# Alike columns are looked for among this many neighbours, on this many frames.
_BLOCK_COLUMNS, _PAIR_FRAMES = 2048, 1024
_ALIKE_CORRELATION, _PARTNERS = 0.7, 3
# No frame counts as a surer codeword than this, since it may be junk.
_TRUST = np.float32(1 - 2e-4)


def near_relations(llrs: Floats, columns: Columns) -> Words:
    """Single columns that seldom change, and pairs of columns that seldom differ. Constants are left 0."""
    n = llrs.shape[1]
    if not columns.show_traffic:
        return no_words(n)
    found = [units(np.flatnonzero(columns.skewed | columns.slow), n)]
    varying = np.flatnonzero(~columns.fixed)
    for start in range(0, len(varying), _BLOCK_COLUMNS):
        block = varying[start : start + _BLOCK_COLUMNS]
        soft = np.tanh(llrs[:: -(-len(llrs) // _PAIR_FRAMES), block] / 2)
        soft -= soft.mean(axis=0)
        soft /= np.maximum(np.linalg.norm(soft, axis=0), 1e-9)
        likeness = np.abs(soft.T @ soft)
        np.fill_diagonal(likeness, 0)
        alike = np.flatnonzero(likeness.max(axis=1) > _ALIKE_CORRELATION)
        partners = np.argsort(-likeness[alike], axis=1)[:, :_PARTNERS]
        rows, places = np.nonzero(likeness[alike[:, None], partners] > _ALIKE_CORRELATION)
        found.append(units(block[alike[rows]], n) ^ units(block[partners[rows, places]], n))
    return np.unique(np.concatenate(found), axis=0)


class Rivals:
    """Compares words with their sums with the near `relations`.

    The LLRs of `soft_frames` must hold no priors, since each near relation brings its own.
    """

    def __init__(self, soft_frames: SoftFrames, relations: Words) -> None:
        self.soft_frames = soft_frames
        self._close_looks = 0
        scores = soft_frames.correlations(*supports(relations), soft_frames.count)
        relations = add_constants(relations, soft_frames.n, scores < 0)
        rates = EXCESSES[soft_frames.curves(relations).argmax(axis=1)]
        rarest = np.argsort(rates, kind="stable")[:_MOST_RELATIONS]
        relations, rates = relations[rarest], rates[rarest, None].astype(np.float32)
        agreements = soft_frames.agreements(relations)
        broken = rates * (1 - agreements) / (1 + (1 - 2 * rates) * agreements)
        seen = broken.max(axis=1, initial=0) > 0.5
        self.unbroken = relations[~seen]
        # For each relation and frame: its agreement, and the chance that the frame as sent breaks it.
        self._agreements, self._broken = agreements[seen], broken[seen]
        self.relations, self._biases = relations[seen], 1 - 2 * rates[seen]

    def mend(self, words: Words, least_gain: float = 0.0) -> tuple[Words, Flags]:
        """Replace each word by its best rival, while one is better by `least_gain` bits.

        Also says of each result whether it beats every rival clearly.
        """
        words, settled = words.copy(), np.ones(len(words), np.bool_)
        open_rows = np.arange(len(words) if len(self.relations) else 0)
        breaks = self._broken.sum(axis=1)
        deciding, spreads = breaks >= _DECIDING_FRAMES, breaks**0.5
        for _ in range(_MOST_STEPS):
            if not len(open_rows):
                break
            agreements = self.soft_frames.agreements(words[open_rows]) * _TRUST
            # Most words plainly hold on the frames that break a relation, and need no closer look.
            support = (agreements - np.abs(agreements) / 2) @ self._broken.T / spreads
            changed = []
            for place in np.flatnonzero(support.min(axis=1) < 0):
                row, tried = open_rows[place], np.argsort(support[place])[:_CLOSE_LOOKS]
                tried = tried[support[place, tried] < 0]
                gains = self._gains(words[row], agreements[place], tried)
                self._close_looks += 1
                if gains.max() > least_gain:
                    words[row] ^= self.relations[tried[gains.argmax()]]
                    changed.append(row)
                else:
                    settled[row] = not (deciding[tried] & (gains > -DECISIVE_BITS)).any()
            open_rows = np.array(changed, np.int64)
        settled[open_rows] = False
        return words, settled

    def take_work(self) -> float:
        """That of the close looks since the last call."""
        looks, self._close_looks = self._close_looks, 0
        return looks * (1e-4 + 2e-8 * self.soft_frames.count)

    def _gains(self, word: Words, own: Floats, tried: np.ndarray) -> Doubles:
        """The log-likelihood ratio in bits of each rival against the word, given the near relation."""
        rival = self.soft_frames.agreements(word ^ self.relations[tried]) * _TRUST
        near, bias = self._agreements[tried], self._biases[tried]
        if_rival, if_own = 1 + rival + bias * (near + own), 1 + own + bias * (near + rival)
        return np.log2(np.maximum(if_rival, 1e-7) / np.maximum(if_own, 1e-7)).sum(axis=1, dtype=np.float64)
