"""Whether aligned frames are words of a listed code: the soft syndrome of all its checks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from blindfec.arrays import Bits, Doubles, Floats
from blindfec.channel.noise import estimate_noise, to_llrs
from blindfec.channel.symbols import levelled, signs
from blindfec.codes import catalogue
from blindfec.codes.catalogue_entry import Entry
from blindfec.codes.code import Code
from blindfec.codes.entries import with_rows
from blindfec.codes.lifting import Lifting
from blindfec.codes.samples import check_sums
from blindfec.layers.block.excerpts import best_first, far_apart
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.recognise.dense_checks import dense_rows, with_dense_constants
from blindfec.layers.block.recognise.screen import hard_limit
from blindfec.layers.block.recognise.syndromes import Syndromes, soft_syndromes
from blindfec.layers.block.whitening import pattern
from blindfec.layers.scrambler.sequences import NAMED

# More than the codes, offsets and patterns that one scan can try.
HYPOTHESES = 2.0**32
FALSE_ALARM = 1e-9
FEWEST_FRAMES = 4
# Skewed and padded payloads meet checks by the bias of their columns alone.
MOST_BIASED = 0.25
# A check, or a block row, is refuted by less than a third of its share, and this many deviations short.
REFUTING_SHORTFALL = 5.5
# The energy of the misfit, beyond chance, that fading and other departures from the model may leave.
MOST_MISFIT = 0.1


def prove_code(frames: Floats, entry: Entry) -> tuple[float, Finding] | None:
    """The finding and its evidence, as a natural logarithm.

    Plain, inverted or under a named scrambler, the checks vote together. Otherwise each picks its sign.
    """
    beliefs, ber = _beliefs(frames, entry)
    if beliefs.shape[1] < FEWEST_FRAMES:
        return None
    checks = catalogue.sent_checks(catalogue.build(entry))
    checks = with_rows(checks, ~dense_rows(checks))
    # A shortened code was chosen among every start and length of the omitted run.
    hypotheses = HYPOTHESES * (entry.mother.k**2 if entry.mother else 1)
    found = soft_syndromes(beliefs, checks)

    def proves(evidence: float, constants: Bits, agreement: Doubles) -> bool:
        unbiased = (
            -signs(constants) * found.biased @ found.predicted <= MOST_BIASED * agreement @ found.predicted
        )
        enough = evidence >= math.log(hypotheses / FALSE_ALARM)
        return bool(enough and unbiased and _fits(agreement, found, checks, entry, ber))

    constants = max(
        _known_patterns(checks), key=lambda constants: -signs(constants) * found.observed @ found.predicted
    )
    agreement, notes = -signs(constants) * found.observed, []
    energy = float(found.predicted @ found.predicted)
    evidence = max(0.0, float(agreement @ found.predicted)) ** 2 / (2 * energy)  # Hoeffding
    if not proves(evidence, constants, agreement):
        constants, agreement = (
            (found.observed < 0).view(np.uint8),
            np.sqrt(np.maximum(found.observed**2 - 1, 0)),
        )
        evidence = float(np.sum(found.observed**2 / 4 - math.log(2) / 2))  # Chernoff, for sub-Gaussians
        if not proves(evidence, constants, agreement):
            return None
        expected = found.predicted * _attenuation(agreement, found.predicted, checks) ** checks.row_weights
        doubt = np.exp(-np.logaddexp(0, 2 * expected * np.abs(found.observed))).sum()
        if doubt > 0.05:
            notes.append(f"The scrambler's constants are unsure: {doubt:.1f} are expected to be wrong.")
    code = with_dense_constants(_with_constants(entry, constants), frames)
    false_alarm = hypotheses * math.exp(-min(evidence, 700))
    return (evidence, Finding(code, false_alarm, notes=tuple(notes))) if code else None


def _beliefs(frames: Floats, entry: Entry) -> tuple[Floats, float]:
    """P(0) - P(1) by column and frame, without noisy copies of a better frame, and the bit error rate."""
    frames = best_first(frames)
    frames = levelled(np.nan_to_num(frames).ravel(), entry.n).reshape(frames.shape)
    noise = estimate_noise(frames)
    kept = (1 - 2 * noise.ber) ** 2
    distance = entry.n * (1 - kept) / 2 + kept * (entry.n - entry.k) / 4
    frames = frames[far_apart(frames > 0, int(distance), len(frames))]
    return np.ascontiguousarray(-np.tanh(to_llrs(frames, noise) / 2).T), noise.ber


def _known_patterns(checks: Code) -> Iterator[Bits]:
    """The constants of plain words and of each named scrambler, in both polarities."""
    for name, inverted in product((None, *NAMED), (False, True)):
        yield check_sums(checks, pattern(checks.n, name, inverted))


def _attenuation(agreement: Doubles, predicted: Doubles, checks: Code) -> float:
    """The factor on every belief that explains the checks: hard decisions and junk frames lower it."""
    factors = np.linspace(0, 1, 201)
    weights, owners = np.unique(checks.row_weights, return_inverse=True)
    return float(
        np.interp(
            agreement @ predicted, factors[:, None] ** weights @ np.bincount(owners, predicted**2), factors
        )
    )


def _fits(agreement: Doubles, found: Syndromes, checks: Code, entry: Entry, ber: float) -> bool:
    """Whether one channel explains every check. A code that shares only some must not get the name."""
    factor = _attenuation(agreement, found.predicted, checks)
    expected = found.predicted * factor**checks.row_weights
    # Where the symbols' own claims fail, as those of hard bits do, the errors that this implies must leave
    # the code usable, and the average check must still stand a deviation above chance.
    implied = (1 - factor * (1 - 2 * ber)) / 2
    usable = implied < hard_limit(entry) and expected @ expected > len(expected)
    if expected @ found.predicted < found.predicted @ found.predicted / 2 and not usable:
        return False
    misfit = np.sum((agreement - expected) ** 2 - 1)
    if misfit > MOST_MISFIT * expected @ expected + 5 * math.sqrt(2 * len(expected)):
        return False
    for size in (1, entry.circulant_size):
        groups = np.arange(len(expected)) // size
        claimed = np.sqrt(np.bincount(groups, expected**2))
        observed = np.bincount(groups, expected * agreement) / np.maximum(claimed, 1e-30)
        if np.any((observed < claimed / 3) & (observed < claimed - REFUTING_SHORTFALL)):
            return False
    return True


def _with_constants(entry: Entry, sent: Bits) -> Code:
    """The listed code with constants that give these on the sent columns."""
    code, made = catalogue.build(entry), (entry.mother or entry).make()
    if not sent.any():
        return code
    if not code.punctured or not isinstance(made, Lifting):
        constants = np.zeros(code.check_count, np.uint8)
        constants[~dense_rows(code)] = sent
        return replace(code, constants=constants)
    constants = np.zeros((len(made.rows), made.z), np.uint8)
    constants[[terms[0][0] for terms in made.as_sent()[1]]] = sent.reshape(-1, made.z)
    return replace(code, constants=constants.ravel())
