"""From a suggested run of roots to the whole run and its proof, by decoding with it."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from blindfec.arrays import Bits, Doubles
from blindfec.budget import Budget
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.constructions import algebraic_code
from blindfec.codes.spectra import conventional_form
from blindfec.decoding.algebraic import Corrector
from blindfec.layers.block.roots.evidence import PROOF_BITS, evidence_bits, extra_checks_hold
from blindfec.layers.block.roots.proven_code import ProvenCode

ORIGINS_TRIED = 4
# A correction that chance gives less often than this, in bits, is taken to be the word that was sent.
TRUSTED_BITS = 5.0


@dataclass(frozen=True)
class _Fit:
    """How the words of one lane decode, less an origin."""

    origin: Bits
    codewords: Bits
    surprises: Doubles
    bits: float


def prove_run(frames: Bits, suggested: Algebraic, budget: Budget) -> ProvenCode | None:
    """The code around the suggested roots, if each of its interleaved words bears it out."""
    lanes = suggested.separate(frames).reshape(len(frames), suggested.depth, -1).swapaxes(0, 1)
    facts = _whole_run(lanes, replace(suggested, depth=1), budget)
    if facts is None:
        return None
    fits = [_best_fit(lane, facts) for lane in lanes]
    if min(fit.bits for fit in fits) < PROOF_BITS:
        return None
    facts = conventional_form(replace(facts, depth=suggested.depth))
    origin = facts.combine(np.array([fit.origin for fit in fits]))[0]
    first_lane = np.zeros((len(fits[0].codewords), facts.depth, lanes.shape[2]), np.uint8)
    first_lane[:, 0] = fits[0].codewords
    return ProvenCode(algebraic_code(facts), origin, facts.combine(first_lane), min(fit.bits for fit in fits))


def _whole_run(lanes: Bits, facts: Algebraic, budget: Budget) -> Algebraic | None:
    """Cut the run back until the words bear out its last root, then lengthen it while they do."""

    def moved(run: Algebraic, before: int, after: int) -> Algebraic:
        return replace(run, first_root=run.first_root - before, roots=run.roots + before + after)

    @cache
    def fit(run: Algebraic) -> _Fit:
        budget.spend(3e-9 * lanes[0].size * (4 + run.roots))
        return _best_fit(lanes[0], run)

    def holds(shorter: Algebraic, longer: Algebraic) -> bool:
        extra = longer.word_checks - shorter.word_checks
        if longer.word_checks > lanes.shape[2] - 2 * facts.symbol_bits or not extra:
            return not extra
        trusted = np.unique(fit(shorter).codewords[fit(shorter).surprises >= _trust(shorter)], axis=0)
        # Whatever the added roots' value is, the words must agree on it.
        kept = np.unique(Corrector(longer).syndromes(trusted), axis=0, return_counts=True)[1].max(initial=0)
        return extra_checks_hold(int(kept), len(trusted), extra)

    # A suggestion may overshoot by chance, most often at its end.
    facts = replace(facts, roots=min(facts.roots, facts.length - 2))
    trimmed = (moved(facts, -before, -after) for before, after in ((0, 0), (0, 1), (1, 0), (0, 2), (1, 1)))
    run = max((run for run in trimmed if run.roots > 0), key=lambda run: fit(run).bits)
    if not fit(run).bits:
        return None
    for before, after in ((0, 1), (1, 0)):
        while run.roots > 1 and not holds(moved(run, -before, -after), run):
            run = moved(run, -before, -after)
    for before, after in ((0, 1), (1, 0)):
        while not budget.stop.is_set() and holds(run, moved(run, before, after)):
            run = moved(run, before, after)
    return run if run.roots > 1 else None


def _trust(facts: Algebraic) -> float:
    """A code too small for any correction to be sure still has its clean words."""
    return min(TRUSTED_BITS, facts.word_checks)


def _best_fit(words: Bits, facts: Algebraic) -> _Fit:
    """Decode less no pattern, less all ones, or less one of the words, which stands for a scrambler."""
    corrector, n = Corrector(facts), words.shape[1]
    _, firsts, counts = np.unique(corrector.syndromes(words), axis=0, return_index=True, return_counts=True)
    likeliest = firsts[np.lexsort((firsts, -counts))[:ORIGINS_TRIED]]
    origins = [np.zeros(n, np.uint8), np.ones(n, np.uint8), *words[likeliest]]
    # Any fixed pattern within reach of the true one decodes too, so the words vote on its errors.
    best = max((_fit(words, origin, corrector, facts) for origin in origins), key=lambda fit: fit.bits)
    corrected, errors = corrector.correct(words ^ best.origin)
    flips = (corrected ^ words ^ best.origin)[(errors >= 0) & (corrector.surprise[errors] >= _trust(facts))]
    voted = best.origin ^ (2 * flips.sum(axis=0) > len(flips))
    if (voted == best.origin).all():
        return best
    return replace(_fit(words, voted, corrector, facts), bits=best.bits)


def _fit(words: Bits, origin: Bits, corrector: Corrector, facts: Algebraic) -> _Fit:
    corrected, errors = corrector.correct(words ^ origin)
    order = np.flatnonzero(errors >= 0)[np.argsort(errors[errors >= 0], kind="stable")]
    codewords, surprises = corrected[order], corrector.surprise[errors[order]]
    # Each number of errors is one more way to succeed, so they share the likelihood.
    shared = surprises - np.log2((errors[order] + 1) * (errors[order] + 2))
    k = words.shape[1] - facts.word_checks
    return _Fit(origin, codewords, surprises, evidence_bits(codewords, shared, len(words), k))
