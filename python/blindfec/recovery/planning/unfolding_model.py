"""The work and the yields of `sources.unfolding` on a pool of rotated frames."""

import math
from functools import lru_cache

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.codes.counting import divisors, log_choose
from blindfec.recovery.planning.collision_model import collision_work
from blindfec.recovery.planning.submatrices import Scenario, expected_checks, measure
from blindfec.recovery.sources import unfolding
from blindfec.recovery.sources.fold import fold_pool
from blindfec.recovery.sources.meet_in_middle import MeetInMiddle, list_length, quarter_sizes
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import error_rates
from blindfec.recovery.sources.unfolding import UnfoldingTrial

_FEWEST_BLOCKS, _LONGEST_LIST = 12, 1 << 14
# A hypothesis stands for all the weights that are nearer to it than to the next.
_NEAR = np.linspace(0.92, 1.08, 5)
_SUMS_A_TRIAL = 1 << 20
# Full buckets and the screens lose half of the checks, and the best frames may be worse than they look.
_MET = 0.2
# Not every code has only single circulants, so these trials can never rule out more than a few checks.
_SATURATION = 0.25
# The folded code must give about as much evidence as it takes to name one of its words.
_EVIDENCE_SHARE = 0.5


@lru_cache(maxsize=256)
def ways_to_unfold(blocks: int, size: int, frames: int, most_gaps: int = 2) -> list[MeetInMiddle]:
    """For each number of gaps, the longest pieces that can be listed, which are the cleanest."""
    ways = []
    for gaps in range(most_gaps + 1 if blocks >= _FEWEST_BLOCKS else 0):
        lengths = {p: list_length(max(quarter_sizes(blocks)), p, gaps) for p in divisors(size)[1:-1]}
        pieces = [piece for piece, length in lengths.items() if length <= _LONGEST_LIST]
        ways += [MeetInMiddle(blocks, piece, gaps) for piece in pieces[-2:]]
    return [way for way in ways if frames * way.piece >= way.clean_frames + 64]


class UnfoldingModel:
    def __init__(self, pool: Pool, ways: list[MeetInMiddle], rng: np.random.Generator) -> None:
        self._ways, self._trials = ways, [_trial(way) for way in ways]
        self.work = np.array([_work(pool, way, trial) for way, trial in zip(ways, self._trials, strict=True)])
        pieces = {way.piece for way in ways}
        folded = {piece: fold_pool(pool, piece)[0] for piece in pieces}
        # The chance of an error in a folded symbol: on the frames of a trial, and on each frame.
        self._rates = [
            measure(folded[way.piece], way.clean_frames, way.blocks * way.piece, unfolding.DITHER, rng)[0]
            for way in ways
        ]
        self._frame_rates = {
            piece: error_rates(it, np.arange(it.costs.shape[1])) for piece, it in folded.items()
        }

    def trial(self, index: int) -> UnfoldingTrial:
        return self._trials[index]

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        rows = [expected_checks(way.blocks, weights) * _listed(way, weights) for way in self._ways]
        return self.chances_of_one(weights, noise) * rows, np.full((len(rows), len(weights)), _SATURATION)

    def chances_of_one(self, weights: Integers, noise: Scenario) -> Doubles:
        """For each trial and weight, that of meeting a row of circulants that is in the lists."""
        chances = []
        for way, trial, rate in zip(self._ways, self._trials, self._rates, strict=True):
            errors = noise.factor * weights
            holds = (1 - noise.junk_share) * (1 + np.exp(-2 * errors * rate)) / 2
            # Fitted: a frame with x errors expected on a word gives about exp(-2.6 x) bits of evidence.
            bits = np.exp(-2.6 * np.outer(errors, self._frame_rates[way.piece])).sum(axis=1)
            visible = bits > _EVIDENCE_SHARE * math.log2(math.prod(way.halves))
            met = _MET * way.piece * trial.classes / 2**way.class_bits
            chances.append(met * holds**way.clean_frames * visible)
        return np.array(chances)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        nothing = np.zeros((len(self._trials), len(dimensions)))
        return nothing, nothing


def _trial(way: MeetInMiddle) -> UnfoldingTrial:
    classes = (_SUMS_A_TRIAL << way.class_bits) // sum(way.halves)
    return UnfoldingTrial(way.piece, way.gaps, min(max(classes, 1), 1 << way.class_bits))


def _work(pool: Pool, way: MeetInMiddle, trial: UnfoldingTrial) -> float:
    rows, n = pool.costs.shape
    columns = np.array(n // way.piece)
    frames = (unfolding.COLLISION_FRAME_SHARE * columns).astype(np.int64)
    collisions = unfolding.COLLISION_TRIALS * float(
        collision_work(rows, n, frames, columns, np.array(unfolding.COLLISION_PASSES))
    )
    a_class = 3.3e-9 * (sum(way.halves) >> way.class_bits) + 1.8e-8 * 2**way.bucket_bits
    a_class *= 1 + 0.4 * max(0, way.bucket_bits - 12)  # the buckets outgrow the cache
    return 1e-3 + 1e-7 * way.listed + trial.classes * a_class + collisions / unfolding.TRIALS_A_WORD


def _listed(way: MeetInMiddle, weights: Integers) -> Doubles:
    """The share of the rows near each weight whose gaps lie so that they are in the lists."""
    ways = np.ones(1)
    for size in quarter_sizes(way.blocks):
        ways = np.convolve(ways, [math.comb(size, gaps) for gaps in range(min(way.gaps, size) + 1)])
    by_gaps = ways / np.exp(log_choose(way.blocks, np.arange(len(ways))))
    gaps = way.blocks - np.rint(np.outer(weights, _NEAR)).astype(np.int64)
    return np.where((gaps >= 0) & (gaps < len(by_gaps)), by_gaps[gaps.clip(0, len(by_gaps) - 1)], 0).mean(
        axis=1
    )
