"""The one test that every candidate passes before it is called a check.

A word needs enough evidence to stand out among all the words of its weight, so the bound holds however
the candidates were chosen, and on the frames that built them too. It must also fit: fail no more often
than the noise explains, on near copies too, and beat the rivals that the payload's fields give it.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Integers, Words
from blindfec.codes.counting import log_choose
from blindfec.gf2.bits import supports, weights
from blindfec.recovery.evidence import EXCESSES, SAFETY_BITS, TOLERATED, SoftFrames
from blindfec.recovery.observing.fields import Columns
from blindfec.recovery.observing.observations import CAUTION, Observations, frames_to_judge
from blindfec.recovery.proof.audit import Audit
from blindfec.recovery.proof.rivals import DECISIVE_BITS, Rivals, near_relations
from blindfec.recovery.words import add_constants, column_mask, units

_MISFIT_BITS = 8.0


@dataclass(frozen=True)
class Verification:
    """The words with their constants and skewed columns set right, and what each turned out to be.

    A `suspect` is biased beyond chance but fails too often. An `unproven` word fits and lacks evidence.
    """

    words: Words
    accepted: Flags
    suspect: Flags
    unproven: Flags


class Verifier:
    """Tests candidates on cautious `llrs`, cleanest frame first.

    `all_llrs` are the frames as received, near copies included. A word must fit those too, and without
    one failure if they are `error_free`.
    """

    def __init__(
        self, llrs: Floats, columns: Columns, all_llrs: Floats | None = None, error_free: bool = False
    ) -> None:
        self.n, self.columns, self._error_free = llrs.shape[1], columns, error_free
        self.soft_frames = SoftFrames(llrs)
        self.all_frames = self.soft_frames if all_llrs is None else SoftFrames(all_llrs)
        self.rivals: Rivals | None = None
        self.audit: Audit | None = None  # the latest, which new words must pass too
        if all_llrs is not None and columns.show_traffic:
            self.rivals = Rivals(self.all_frames, near_relations(all_llrs, columns))
        self.varying = column_mask(~columns.fixed)
        self._plain = column_mask(~columns.fixed & ~columns.skewed)
        # Beside the choice of columns: its weight, its constant, its excess, and the routes to proof.
        self.margin = SAFETY_BITS + math.log2(self.n * 2 * len(EXCESSES) * 4)

    @classmethod
    def of(cls, observations: Observations) -> "Verifier":
        count, columns = frames_to_judge(observations.n), observations.columns
        is_plain = len(observations.channel) == len(observations) and columns.unpredictable.all()
        all_llrs = None if is_plain else observations.received(observations.sample(count))
        return cls(observations.best(count, CAUTION), columns, all_llrs, observations.error_free)

    def needed_bits(self, word_weights: Integers) -> Doubles:
        """The evidence that a word of each weight needs."""
        return log_choose(self.n, word_weights) / math.log(2) + self.margin

    def heaviest(self, copies: int = 1) -> int:
        """The heaviest check that these frames could prove, alone or among `copies` images."""
        sizes = np.unique(np.geomspace(1, self.n, 64).astype(np.int64))
        hoped = copies * (self.soft_frames.powers[::4] ** sizes[:, None]).sum(axis=1) * 4
        provable = hoped >= np.maximum.accumulate(self.needed_bits(sizes))
        return int(sizes[provable].max(initial=0))

    def work(self, words: Words) -> float:
        steps = 16 + (32 + len(self.rivals.relations) / 4 if self.rivals else 0)
        mending = self.rivals.take_work() if self.rivals else 0.0
        return (
            3e-4 + mending + 3e-10 * (int(weights(words).sum()) + steps * len(words)) * self.all_frames.count
        )

    def verify(self, words: Words, enough_bits: float = math.inf) -> Verification:
        """Judge each word alone. `enough_bits` serves where the words come from a smaller family."""
        scores = self.soft_frames.correlations(*supports(words), self.soft_frames.count)
        words = add_constants(words, self.n, scores < 0)
        curves = np.zeros((len(words), len(EXCESSES)))
        hopeful = np.abs(scores) > min(3, math.sqrt(self.soft_frames.count) / 2)
        curves[hopeful] = self.soft_frames.curves(words[hopeful])
        settled = np.ones(len(words), np.bool_)
        if self.rivals:
            biased = curves.max(axis=1) > SAFETY_BITS
            words[biased], settled[biased] = self.rivals.mend(words[biased])
            curves[biased] = self.soft_frames.curves(words[biased])
        needed = np.minimum(self.needed_bits(weights(words & self.varying)), enough_bits)
        proven, fits = curves.max(axis=1) >= needed, _fits(curves)
        real = hopeful & self._beats_its_columns(words, curves)
        suspect = real & proven & ~fits
        fits &= real
        fits[fits] = ~self._fail_elsewhere(words[fits])
        accepted = fits & settled & proven
        return Verification(words, accepted, suspect, unproven=fits & ~accepted)

    def verify_together(self, words: Words, independent: Flags) -> Flags:
        """Judge one word's images under a symmetry as a single claim, which few frames can prove.

        They share their constant. Only the `independent` images count as evidence.
        """
        curves = self.soft_frames.curves(words)
        total = curves[independent].sum(axis=0, keepdims=True)
        needed = self.needed_bits(weights(words[:1] & self.varying))[0] + math.log2(self.n)
        holds = curves[:, :TOLERATED].max(axis=1) > -DECISIVE_BITS
        holds &= ~self._fail_elsewhere(words)
        return holds & bool(total.max() >= needed and _fits(total)[0] and self._is_balanced(words))

    def _is_balanced(self, words: Words) -> bool:
        """Whether the words' columns, taken together, look like those of codewords.

        Few frames cannot show that one column is a flag or a copy, and a run of such columns is symmetric.
        """
        columns = supports((np.bitwise_or.reduce(words) & self.varying)[None])[1]
        scores = self.soft_frames.correlations(*supports(units(columns, self.n)), self.soft_frames.count)
        skewed = (
            np.mean(scores**2) > 1.1 + 5 * math.sqrt(2 / len(columns)) or self.columns.skewed[columns].any()
        )
        return self.soft_frames.count >= 8 and weights(words[:1] & self.varying)[0] > 2 and not skewed

    def contradicts(self, words: Words) -> Flags:
        """Which words, proven elsewhere, fail too often here."""
        return ~_fits(self.soft_frames.curves(words)) | self._fail_elsewhere(words)

    def fit(self, words: Words) -> Flags:
        """Which words fail on no more frames than the noise and a little junk explain."""
        return _fits(self.all_frames.curves(words))

    def _fail_elsewhere(self, words: Words) -> Flags:
        if self._error_free:
            return self.all_frames.failure_rates(words)[0] > 0
        if self.all_frames is self.soft_frames:
            return np.zeros(len(words), np.bool_)
        return ~self.fit(words) | (self.audit.refutes(words) if self.audit else False)

    def _beats_its_columns(self, words: Words, curves: Doubles) -> Flags:
        """A word of skewed columns alone is biased anyway. It must fail far less than any of them changes."""
        real = (words & self._plain).any(axis=1)
        for i in np.flatnonzero(~real):
            minorities = self.columns.minority[supports(words[i : i + 1] & self.varying)[1]]
            plausible = EXCESSES[curves[i] > curves[i].max() - _MISFIT_BITS]
            real[i] = len(minorities) > 1 and 2 * plausible.max() < minorities.min()
        return real


def _fits(curves: Doubles) -> Flags:
    return curves.max(axis=1) - curves[:, :TOLERATED].max(axis=1) < _MISFIT_BITS
