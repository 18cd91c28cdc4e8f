"""When a search should go on with another model of the channel."""

import numpy as np

from blindfec.arrays import Words
from blindfec.budget import Budget
from blindfec.gf2.bits import weights
from blindfec.recovery.observing.anomalies import (
    explain_by_flips,
    explain_by_junk,
    flip_rates,
    highest_flip_rate,
)
from blindfec.recovery.observing.observations import Observations
from blindfec.recovery.observing.repeats import SHORTEST
from blindfec.recovery.proof.payload import judge_rows
from blindfec.recovery.proof.verifier import Verifier
from blindfec.recovery.table import Table
from blindfec.recovery.words import no_words

_MOST_SUSPECTS = 64
_MOST_REVISIONS = 8


class ChannelReviser:
    """Proposes a better model of the channel, from the words that do not fit the present one.

    `suspects` are the lightest words that were biased beyond doubt, but failed too often.
    """

    def __init__(self, n: int, budget: Budget) -> None:
        self.suspects, self._budget, self._revisions = no_words(n), budget, 0

    def explain(
        self, suspects: Words, observations: Observations, verifier: Verifier, table: Table
    ) -> Observations | None:
        """Junk frames or unannounced errors, if these suspects and the earlier ones agree on them."""
        if observations.error_free:
            return None
        suspects = _beyond_payload(observations, suspects)
        count = len(self.suspects)
        merged = np.unique(np.concatenate([self.suspects, suspects]), axis=0)
        self.suspects = merged[np.argsort(weights(merged & table.varying), kind="stable")[:_MOST_SUSPECTS]]
        if len(self.suspects) == count or self._revisions >= _MOST_REVISIONS:
            return None
        checks = _beyond_payload(observations, table.rows)[:16]
        words = np.concatenate([checks, self.suspects])
        self._budget.spend(1e-3 + 1e-8 * table.n * min(len(observations), 2048))
        if (junk := explain_by_junk(verifier.all_frames, words, checks)) is not None:
            return None if junk[: verifier.soft_frames.count].all() else observations.revised(junk=junk)
        rate = explain_by_flips(observations, words, table.rows[:64])
        return observations.revised(rate) if rate else None

    def measure_flips(self, observations: Observations, table: Table) -> Observations | None:
        """Hard bits show their error rate only in how often the checks fail."""
        is_hidden = observations.noise.hard and not observations.error_free
        if not is_hidden or not table.rank or self._revisions >= _MOST_REVISIONS:
            return None
        rows = table.rows[np.argsort(table.row_weights, kind="stable")[:64]]
        rate = float(flip_rates(observations, rows, table.varying)[0].mean())
        rate = min(rate, highest_flip_rate(observations, rows))
        is_known = observations.measured and 0.7 < rate / observations.flip_rate < 1.4
        return None if is_known else observations.revised(rate)

    def start_afresh(self) -> Words:
        """Count a revision, and give up the suspects for their retrial."""
        suspects, self.suspects = self.suspects, self.suspects[:0]
        self._revisions += 1
        return suspects


def _beyond_payload(observations: Observations, words: Words) -> Words:
    """What the payload explains says nothing of the channel."""
    if not observations.columns.show_traffic or observations.n < SHORTEST:
        return words
    return words[judge_rows(observations, words, observations.n).shows_code]
