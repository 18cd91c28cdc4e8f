"""For heavy rows of single circulants: find a check of the folded code first, and then unfold it.

Folded to pieces of a few columns, a code has so few such words that they can be met in the middle. One of
them leaves only a fraction of the columns to the check above it, where collision finds it at once.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Integers, Words
from blindfec.gf2.bits import pack
from blindfec.recovery.evidence import SoftFrames
from blindfec.recovery.sources.buckets import read_columns
from blindfec.recovery.sources.collision import CollisionTrial
from blindfec.recovery.sources.fold import fold_pool, unfolded
from blindfec.recovery.sources.meet_in_middle import MeetInMiddle
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, select
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.words import add_constants, no_words

SPARE_FRAMES = 448
# A trial takes few frames and tries much on them, so the next must take others.
DITHER = Dither(10.0, 2.0)
_COLLISION_DITHER = Dither(0.5, 2.0)
_SCREEN_SIGMAS = 3.8
# Few frames cannot prove a folded check, so the best are unfolded down to odds of 2 to the minus this.
_DOUBT_BITS = 14
# For so many trials one word is unfolded, by so many collision trials: far more if it is surely a check.
TRIALS_A_WORD, COLLISION_TRIALS, _SURE_COLLISION_TRIALS = 4, 6, 48
COLLISION_FRAME_SHARE, COLLISION_PASSES = 0.72, 10


@dataclass(frozen=True)
class UnfoldingTrial:
    """Meet on `classes` classes of the code folded to `piece`, with up to `gaps` empty blocks a quarter.

    Only the `blocks` are looked at, if they are given.
    """

    piece: int
    gaps: int
    classes: int
    blocks: tuple[int, ...] = ()

    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words:
        """The candidates of weight up to `heaviest` that `count` such trials find."""
        rng = np.random.default_rng(seed)
        folded, llrs = fold_pool(pool, self.piece)
        width = llrs.shape[1]
        blocks = self.blocks or range(width // self.piece)
        matcher, taken = MeetInMiddle(len(blocks), self.piece, self.gaps), folded.columns_of(blocks)
        words = np.append(taken, width)[self._meet(folded.on_columns(taken), taken, matcher, count, rng)]
        odds = _evidence(words, SoftFrames(llrs), self.piece) - math.log2(math.prod(matcher.halves))
        _, distinct = np.unique(-odds.round(3), return_index=True)  # a word's rotations have its evidence
        for place in distinct[: -(-count // TRIALS_A_WORD)]:
            if odds[place] > -_DOUBT_BITS:
                trials = _SURE_COLLISION_TRIALS if odds[place] > 0 else COLLISION_TRIALS
                columns = unfolded(words[place][words[place] < width], pool.group, self.piece).ravel()
                if len(found := self._unfold(pool, columns, trials, heaviest, rng)):
                    return found
        return no_words(pool.costs.shape[1])

    def _meet(
        self, folded: Pool, columns: Integers, matcher: MeetInMiddle, count: int, rng: np.random.Generator
    ) -> Integers:
        clean = matcher.clean_frames
        spare = min(SPARE_FRAMES, len(folded.bits) - clean)
        most_failures = int((spare - _SCREEN_SIGMAS * math.sqrt(spare)) / 2)
        table, found = matcher.table(rng), []
        for _ in range(count):
            frames, _ = select(folded, clean, spare, len(columns), DITHER, rng)
            rows = read_columns(folded.bits, frames, clean, SPARE_FRAMES, columns, folded.signatures)
            found.append(matcher.meet(rows, self.classes, most_failures, table, rng))
        return np.concatenate(found)

    def _unfold(
        self, pool: Pool, columns: Integers, trials: int, heaviest: int, rng: np.random.Generator
    ) -> Words:
        frames = min(int(COLLISION_FRAME_SHARE * len(columns)), len(pool.bits) // 2)
        trial = CollisionTrial(frames, len(columns), COLLISION_PASSES, _COLLISION_DITHER)
        return trial.run(pool.on_columns(columns), trials, heaviest, int(rng.integers(1 << 62)))


def _evidence(words: Integers, soft_frames: SoftFrames, piece: int) -> Doubles:
    """In bits, for each word with all its rotations, and with whichever constant suits it."""
    bits = np.zeros((len(words), soft_frames.n + 1), np.bool_)
    np.put_along_axis(bits, words, True, axis=1)
    packed = add_constants(pack(bits[:, :-1]), soft_frames.n)
    images = Symmetry(soft_frames.n, piece, soft_frames.n).images(packed, np.arange(piece))
    agreements = soft_frames.agreements(images).reshape(piece, len(words), soft_frames.count) * np.float32(
        0.999
    )
    return np.maximum(
        *(np.log2(1 + sign * agreements).sum(axis=(0, 2), dtype=np.float64) for sign in (1, -1))
    )
