"""When words are biased beyond doubt but fail too often, the channel model may be what is wrong."""

import numpy as np

from blindfec.arrays import Doubles, Flags, Words
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import weights
from blindfec.recovery.observing.observations import Observations
from blindfec.recovery.proof.evidence import Witness

# Above these rates of unannounced errors, a bias in the payload is the likelier story.
_HIGHEST_HARD_RATE, _HIGHEST_SOFT_RATE = 0.06, 0.01
# Light words are biased in many payloads, so a rate needs agreeing words of this much weight in all.
_AGREEING_WEIGHT = 12
_RATE_FRAMES = 2048


def flip_rates(observations: Observations, words: Words, varying: Words) -> Doubles:
    """For each word, the rate of unannounced errors that would explain its failures."""
    witness = Witness(observations.channel[: min(_RATE_FRAMES, len(observations))])
    failures, predicted = witness.failure_rates(words)
    failures = np.minimum(failures, 1 - failures) + 0.25 / witness.count
    left = np.clip((1 - 2 * failures) / np.maximum(1 - 2 * predicted, 1e-9), 1e-9, 1)
    return (1 - left ** (1 / np.maximum(weights(words & varying), 1))) / 2


def explain_by_flips(observations: Observations, suspects: Words, varying: Words) -> float | None:
    """A flip rate on which the suspects agree, and which no column is too steady to allow."""
    rates, sizes = flip_rates(observations, suspects, varying), weights(suspects & varying)
    agreeing = (rates < 1.5 * rates.min()) & (sizes > 2)
    if sizes[agreeing].sum() < _AGREEING_WEIGHT:
        return None
    rate = float(np.median(rates[agreeing]))
    ones = (observations.channel[: min(_RATE_FRAMES, len(observations))] > 0).mean(axis=0)
    steadiest = float(np.minimum(ones, 1 - ones).min())
    highest = _HIGHEST_HARD_RATE if observations.noise.hard else _HIGHEST_SOFT_RATE
    return rate if 1.5 * observations.flip_rate < rate <= min(highest, 3 * steadiest) else None


def explain_by_junk(witness: Witness, words: Words) -> Flags | None:
    """The frames that are no codewords, if there are such.

    Half of the words pick the frames, and the other half must bear them out: fail at random there, and
    far less elsewhere.
    """
    words = words[Basis(witness.n + 1).add(words)][:32]
    if len(words) < 8:
        return None
    agreements = witness.agreements(words)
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
    return bits.sum(axis=0) < -3 if 0.7 < inside < 1.3 and outside < 0.4 * overall else None
