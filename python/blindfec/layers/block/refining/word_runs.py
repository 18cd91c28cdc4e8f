"""Several words after one marker, under a scrambler that runs on across them.

Each check then has a constant of its own in each word. A search that pools the words finds only the
checks whose constants agree, and that may be all but a few.
"""

from dataclasses import replace

import numpy as np

from blindfec.codes.code import Code
from blindfec.layers.block.candidate import Attempt, Candidate, code_of
from blindfec.layers.block.lengths.parities import Windows
from blindfec.layers.block.runner import EngineRunner, Steps
from blindfec.layers.block.whitening import pattern, scrambler_of, without

LONGEST_JOINED = 1 << 14


def across_words(runner: EngineRunner, attempt: Attempt) -> Steps[Attempt]:
    """Take off the scrambler that the constants name, or else see whether the run as a whole has more."""
    candidate, code = attempt.candidate, attempt.found.code
    framing = candidate.framing
    if not code or code.punctured or framing.words == 1 or runner.hints.scrambler or runner.budget.exhausted:
        return attempt
    if not code.constants.any() or not without(code, pattern(code.n, inverted=True)).constants.any():
        return attempt
    on_air = _in_first_words(code, candidate)
    name = scrambler_of(on_air, framing.gap)
    if name != framing.scrambler:
        known = without(on_air, pattern(code.n, name, skipped=framing.gap))
        other = yield from runner.run(replace(candidate, sync=candidate.sync.descrambled(name), known=known))
        attempt = other if other.checks >= attempt.checks else attempt
    words = framing.words
    if name or not words or runner.hints.n or words * code.n > LONGEST_JOINED:
        return attempt
    known_rows = code_of([row + i * code.n for i in range(words) for row in code.rows], words * code.n)
    whole = Candidate(candidate.sync.descrambled(None), words * code.n, candidate.start, known_rows, words=1)
    other = yield from runner.run(whole, patient=False)
    return other if other.checks > words * attempt.checks else attempt


def _in_first_words(code: Code, candidate: Candidate) -> Code:
    """The code with the constants of the first word after each marker, as it was received."""
    frames = Candidate(candidate.sync.descrambled(None), candidate.n, candidate.start, words=1).sample()
    rows = [row.astype(np.int64) for row in code.rows]
    biases = Windows((frames > 0).view(np.uint8)).biases(rows, 1)[:, 0]
    return replace(code, constants=(biases < 0).view(np.uint8))
