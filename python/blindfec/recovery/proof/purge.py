"""Keep a table true under real traffic, where a sum of two accepted words may be plainly false."""

import numpy as np

from blindfec.budget import Budget
from blindfec.recovery.observing.observations import Observations, frames_to_judge
from blindfec.recovery.proof.audit import Audit
from blindfec.recovery.proof.payload import belong_to_code
from blindfec.recovery.proof.rivals import DECISIVE_BITS, Rivals
from blindfec.recovery.proof.verifier import Verifier
from blindfec.recovery.table import Table

# A false row can hide another, so an audit that finds one is repeated.
_MOST_AUDITS = 4
_AUDITED_FRAMES = 2048


def purge(table: Table, verifier: Verifier, observations: Observations, budget: Budget) -> bool:
    """Mend the rows that a rival beats, and drop those that an audit finds broken. Says whether any were.

    The verifier keeps the last audit, and takes the payload's broken relations as rivals of new words.
    """
    assert verifier.rivals
    received, changed = (
        observations.received(observations.sample(min(_AUDITED_FRAMES, frames_to_judge(table.n)))),
        False,
    )
    # Trials leave out the columns that seldom change, and so miss the copies among them.
    if len(copies := verifier.rivals.unbroken[~table.holds(verifier.rivals.unbroken)]):
        outcome = verifier.verify(copies)
        changed = table.add(outcome.words[outcome.accepted])
    for _ in range(_MOST_AUDITS):
        rows = verifier.rivals.mend(table.rows, DECISIVE_BITS / 2)[0]
        budget.spend(verifier.work(rows))
        if (rows != table.rows).any():
            table.reset(rows)
            rows, changed = table.rows, True
        if not (is_check := belong_to_code(observations, rows, table.dimension)).any():
            break
        audit = Audit(received, rows, is_check, table.columns)
        budget.spend(audit.work)
        # Frames that a partial H decodes wrongly break just the checks that it lacks. So the audit may
        # refuse new words only where the payload has relations, which keep a result from `complete`.
        verifier.audit = None if is_check.all() else audit
        if not (broken := audit.broken).any():
            break
        near = np.concatenate([verifier.rivals.relations, rows[broken & ~is_check]])
        verifier.rivals = Rivals(verifier.all_frames, np.unique(near, axis=0))
        table.reset(rows[~broken])
        changed = True
    return changed
