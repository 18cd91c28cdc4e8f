"""Several words after one marker, under a scrambler that runs on across them.

Each check then has a constant of its own in each word. A search that pools the words finds only the
checks whose constants agree, and that may be all but a few.
"""

from dataclasses import replace

from blindfec.blind.lead import Attempt, Lead, code_of
from blindfec.blind.trials import Trials
from blindfec.blind.whitening import pattern, scrambler_of, without

LONGEST_JOINED = 1 << 14


def across_words(trials: Trials, attempt: Attempt) -> Attempt:
    """Take off the scrambler that the constants name, or else see whether the run as a whole has more."""
    lead, code = attempt.lead, attempt.found.code
    framing = lead.framing
    if not code or framing.words == 1 or trials.hints.scrambler or trials.budget.exhausted:
        return attempt
    if not code.constants.any() or not without(code, pattern(code.n, inverted=True)).constants.any():
        return attempt
    on_air = without(code, pattern(code.n, framing.scrambler, skipped=framing.gap))
    name = scrambler_of(on_air, framing.gap)
    if name != framing.scrambler:
        known = without(on_air, pattern(code.n, name, skipped=framing.gap))
        other = trials.run(replace(lead, outline=lead.outline.descrambled(name), known=known))
        attempt = other if other.checks >= attempt.checks else attempt
    words = framing.words
    if name or not words or trials.hints.n or code.punctured or words * code.n > LONGEST_JOINED:
        return attempt
    known_rows = code_of([row + i * code.n for i in range(words) for row in code.rows], words * code.n)
    whole = Lead(lead.outline.descrambled(None), words * code.n, lead.start, known_rows, words=1)
    other = trials.run(whole, patient=False)
    return other if other.checks > words * attempt.checks else attempt
