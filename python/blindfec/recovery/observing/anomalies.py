"""When words are biased beyond doubt but fail too often, the channel model may be what is wrong."""

import math

import numpy as np

from blindfec.arrays import Doubles, Flags, Words
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import pack, weights
from blindfec.recovery.evidence import SoftFrames
from blindfec.recovery.observing.observations import Observations
from blindfec.recovery.words import column_mask, units

# Above these rates of unannounced errors, a bias in the payload is the likelier story.
_HIGHEST_HARD_RATE, _HIGHEST_SOFT_RATE = 0.06, 0.01
# Light words are biased in many payloads, so a rate needs agreeing words of this much weight in all.
_AGREEING_WEIGHT = 12
_RATE_FRAMES = 2048
_STEADY_COLUMNS, _SIGMAS = 64, 4.0


def flip_rates(observations: Observations, words: Words, varying: Words) -> tuple[Doubles, Doubles]:
    """For each word, the rate of unannounced errors that explains its failures, and the most it allows."""
    soft_frames = SoftFrames(observations.channel[: min(_RATE_FRAMES, len(observations))])
    failures, predicted = soft_frames.failure_rates(words)
    failures = np.minimum(failures, 1 - failures) + 0.25 / soft_frames.count
    most = failures + _SIGMAS * np.sqrt(failures / soft_frames.count) + _SIGMAS / soft_frames.count
    left = np.clip((1 - 2 * np.stack([failures, most])) / np.maximum(1 - 2 * predicted, 1e-9), 1e-9, 1)
    likeliest, highest = (1 - left ** (1 / np.maximum(weights(words & varying), 1))) / 2
    return likeliest, highest


def highest_flip_rate(observations: Observations, words: Words) -> float:
    """Errors hit all columns alike, so the steadiest columns and the best of `words` bound their rate."""
    n, columns = observations.n, observations.columns
    steadiest = np.argsort(columns.minority, kind="stable")[:_STEADY_COLUMNS]
    everything = column_mask(np.ones(n, np.bool_))
    rates, highest = flip_rates(observations, np.concatenate([units(steadiest, n), words]), everything)
    bound = min(float(highest.min()), _HIGHEST_HARD_RATE if observations.noise.hard else _HIGHEST_SOFT_RATE)
    bound = min(bound, _rate_around_commonest(observations))
    fixed = rates[: len(steadiest)][columns.fixed[steadiest]]
    if not len(fixed):
        return bound
    symbols, pooled = len(fixed) * min(_RATE_FRAMES, len(observations)), float(fixed.mean())
    return min(bound, 1.5 * pooled + _SIGMAS * math.sqrt(pooled / symbols))


def _rate_around_commonest(observations: Observations) -> float:
    """A frame that comes many times alike would come with one or two errors too, at n times their rate."""
    frames = pack(observations.channel[: 2 * _RATE_FRAMES] > 0)
    words, counts = np.unique(frames, axis=0, return_counts=True)
    distances = weights(words ^ words[counts.argmax()])
    near = counts[(distances == 1) | (distances == 2)].sum()
    # Copies are held only in a sample, and a word that is common by luck must not count.
    repeats = counts.max() - _SIGMAS * math.sqrt(counts.max())
    return (near + _SIGMAS * math.sqrt(near + 1)) / (repeats * observations.n) if repeats > 0 else 0.5


def explain_by_flips(observations: Observations, suspects: Words, checks: Words) -> float | None:
    """A flip rate on which the suspects agree, and which no column or check is too steady to allow."""
    varying = column_mask(~observations.columns.fixed)
    rates, sizes = flip_rates(observations, suspects, varying)[0], weights(suspects & varying)
    agreeing = (rates < 1.5 * rates.min()) & (sizes > 2)
    if sizes[agreeing].sum() < _AGREEING_WEIGHT:
        return None
    rate = float(np.median(rates[agreeing]))
    highest = highest_flip_rate(observations, np.concatenate([checks, suspects]))
    return rate if 1.5 * observations.flip_rate < rate <= highest else None


def explain_by_junk(soft_frames: SoftFrames, words: Words, checks: Words) -> Flags | None:
    """The frames that are no codewords, if there are such.

    Half of the words pick the frames, and the other half must bear them out: fail at random there, and
    far less elsewhere. A frame that obeys the known `checks` is no junk, but carries another payload.
    """
    words = words[Basis(soft_frames.n + 1).add(words)][:32]
    if len(words) < 8:
        return None
    agreements = soft_frames.agreements(words)
    bits = np.log2(1 + 0.98 * agreements)
    picked = bits[0::2].sum(axis=0) < -3
    held_out = agreements[1::2]
    if not 2 <= picked.sum() <= 0.7 * len(picked):
        return None
    inside, outside = (
        1 - part.sum() / max(np.square(part).sum(), 1e-9)
        for part in (held_out[:, picked], held_out[:, ~picked])
    )
    overall = 1 - held_out.sum() / np.square(held_out).sum()
    junk = bits.sum(axis=0) < -3
    if not (0.7 < inside < 1.3 and outside < 0.4 * overall):
        return None
    obeyed = soft_frames.agreements(checks)[:, junk]
    return None if obeyed.sum() > 0.7 * np.square(obeyed).sum() else junk
