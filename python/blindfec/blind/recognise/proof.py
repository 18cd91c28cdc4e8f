"""Whether aligned frames are words of a listed code: the soft syndrome of all its checks."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from blindfec.blind.excerpts import best_first, far_apart
from blindfec.blind.finding import Finding
from blindfec.channel.noise import estimate_noise, to_llrs
from blindfec.codes import catalogue
from blindfec.codes.catalogue import Entry
from blindfec.codes.code import Code
from blindfec.codes.lifting import Lifting
from blindfec.codes.samples import check_sums
from blindfec.framing.scramblers import NAMED, scrambler_bits
from blindfec.framing.symbols import Floats, levelled, signs
from blindfec.gf2.bits import Bits
from blindfec.jit import kernel

Doubles = NDArray[np.float64]

# More than the codes, offsets and patterns that one scan can try.
HYPOTHESES = 2.0**32
FALSE_ALARM = 1e-9
# Repeated or skewed payloads bias any sum of columns. A code's checks must stand this far above those.
DECOY_MARGIN = 4.0
# A check, or a block row, is refuted by less than a third of its due, and this many deviations short.
REFUTING_SHORTFALL = 5.5


def prove_code(frames: Floats, entry: Entry) -> Finding | None:
    checks = catalogue.sent_checks(catalogue.build(entry))
    beliefs = _beliefs(frames, entry)
    sums, squares = _soft_syndromes(beliefs, checks.starts, checks.columns)
    shuffle = np.random.default_rng(0).permutation(entry.n).astype(np.int32)
    decoys = _soft_syndromes(beliefs, checks.starts, shuffle[checks.columns])
    deviations, due = _deviations(sums, squares), np.sqrt(squares)
    energy, decoy_energy = (np.sum(z**2 - 1) for z in (deviations, _deviations(*decoys)))
    if decoy_energy > max(energy / DECOY_MARGIN, 6 * math.sqrt(2 * len(sums))):
        return None

    constants = max(_known_patterns(checks), key=lambda constants: -signs(constants) @ sums)
    agreement, notes = -signs(constants) * deviations, []
    evidence = max(0.0, agreement @ due) ** 2 / (2 * max(squares.sum(), 1e-30))  # Hoeffding
    if not _convincing(evidence) or _refuted(agreement, due, checks, entry):
        constants, agreement = (sums < 0).view(np.uint8), np.sqrt(np.maximum(deviations**2 - 1, 0))
        evidence = np.sum(deviations**2 / 4 - math.log(2) / 2)  # Chernoff, on squared sub-Gaussians
        if not _convincing(evidence) or _refuted(agreement, due, checks, entry):
            return None
        doubt = np.exp(-np.logaddexp(0, 2 * _calibrated(agreement, due, checks) * np.abs(deviations))).sum()
        if doubt > 0.01:
            notes.append(f"about {doubt:.2g} of the scrambler's constants are wrong; more frames settle them")
    false_alarm = HYPOTHESES * math.exp(-min(evidence, 700))
    return Finding(_with_constants(entry, constants), false_alarm, notes=tuple(notes))


def _convincing(evidence: float) -> bool:
    return evidence >= math.log(HYPOTHESES / FALSE_ALARM)


def _beliefs(frames: Floats, entry: Entry) -> Floats:
    """P(0) - P(1) by column and frame, for the frames that are not noisy copies of a better one."""
    frames = best_first(frames)
    frames = levelled(np.nan_to_num(frames).ravel(), entry.n).reshape(frames.shape)
    noise = estimate_noise(frames)
    kept = (1 - 2 * noise.ber) ** 2
    distance = entry.n * (1 - kept) / 2 + kept * (entry.n - entry.k) / 4
    frames = frames[far_apart(frames > 0, int(distance), len(frames))]
    return np.ascontiguousarray(-np.tanh(to_llrs(frames, noise) / 2).T)


def _deviations(sums: Doubles, squares: Doubles) -> Doubles:
    return sums / np.sqrt(np.maximum(squares, 1e-30))


def _known_patterns(checks: Code) -> Iterator[Bits]:
    """The constants of plain words and of each named scrambler, in both polarities."""
    for mask in (np.zeros(checks.n, np.uint8), *(scrambler_bits(name, checks.n) for name in NAMED)):
        yield from (check_sums(checks, mask ^ np.uint8(inverted)) for inverted in (0, 1))


def _calibrated(agreement: Doubles, due: Doubles, checks: Code) -> Doubles:
    """What each check is due, once hard decisions or junk frames are allowed to weaken every symbol alike."""
    factors = np.linspace(0.3, 1, 141)[:, None]
    weights, owners = np.unique(checks.row_weights, return_inverse=True)
    due_by_weight = factors**weights @ np.bincount(owners, due**2)
    return due * np.interp(agreement @ due, due_by_weight, factors[:, 0]) ** checks.row_weights


def _refuted(agreement: Doubles, due: Doubles, checks: Code, entry: Entry) -> bool:
    """A code that shares only some of its checks with the listed one must not get its name."""
    expected = _calibrated(agreement, due, checks)
    for size in (1, entry.circulant_size):
        groups = np.arange(len(due)) // size
        promised = np.sqrt(np.bincount(groups, expected**2))
        seen = np.bincount(groups, expected * agreement) / np.maximum(promised, 1e-30)
        if np.any((seen < promised / 3) & (seen < promised - REFUTING_SHORTFALL)):
            return True
    return False


def _with_constants(entry: Entry, sent: Bits) -> Code:
    """The listed code with constants that give these on the sent columns."""
    code, made = catalogue.build(entry), entry.make()
    if not sent.any():
        return code
    if not isinstance(made, Lifting):
        return replace(code, constants=sent)
    constants = np.zeros((len(made.rows), made.z), np.uint8)
    constants[[terms[0][0] for terms in made.as_sent()[1]]] = sent.reshape(-1, made.z)
    return replace(code, constants=constants.ravel())


@kernel
def _soft_syndromes(
    beliefs: Floats, starts: NDArray[np.int32], columns: NDArray[np.int32]
) -> tuple[Doubles, Doubles]:
    """For each check: the sum over frames of the product of its beliefs, and the sum of the squares."""
    sums, squares = np.zeros(len(starts) - 1), np.zeros(len(starts) - 1)
    products = np.empty(beliefs.shape[1], np.float32)
    for check in range(len(sums)):
        for f in range(len(products)):
            products[f] = 1
        for edge in range(starts[check], starts[check + 1]):
            column = beliefs[columns[edge]]
            for f in range(len(products)):
                products[f] *= column[f]
        total = square = 0.0
        for product in products:
            total += product
            square += product * product
        sums[check], squares[check] = total, square
    return sums, squares
