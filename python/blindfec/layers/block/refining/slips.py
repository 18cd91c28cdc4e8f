"""Follow words that have no marker through the slips of a stream, and judge the code on all of them."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.candidate import Attempt, Candidate
from blindfec.layers.block.describe import describe
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.lengths.segments import LARGEST_SAMPLE
from blindfec.layers.block.runner import EngineRunner, Steps
from blindfec.layers.block.words.buffer import SymbolBuffer
from blindfec.layers.block.words.decoded_words import joined
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.receiver import WordReceiver
from blindfec.recovery.result import CodeResult

FEWEST_CHECKS = 12  # with fewer, a word that is out of step decodes too often
CHUNK, WORK_A_SYMBOL = 1 << 17, 2e-7


def through_slips(runner: EngineRunner, attempt: Attempt, stream: Floats) -> Steps[CodeResult]:
    """The result for the whole `stream`, from an attempt on it or on an excerpt of it."""
    found, origin, hints = describe(attempt, runner.hints), attempt.candidate.sync.origin, runner.hints
    code, framing = found.code, found.framing
    if not code or not framing or framing.marker or hints.aligned or (attempt.complete and origin is None):
        return found
    period = framing.period or framing.n
    if origin is not None:
        framing = replace(framing, offset=(origin + framing.offset) % period)
        found = replace(found, framing=framing)
    receiver, parts = WordReceiver(Decoder(code, jobs=1), framing), []
    stream = stream[:LARGEST_SAMPLE]
    for start in range(0, len(stream), CHUNK):
        if runner.budget.exhausted or code.check_count < FEWEST_CHECKS:
            return found
        parts.append(receiver.push(stream[start : start + CHUNK], start + CHUNK >= len(stream)))
        runner.budget.spend(WORK_A_SYMBOL * CHUNK)
        yield None
    words = joined(parts)
    places = words.places[words.decoded.success]
    slips = np.count_nonzero(np.diff(places) % period)
    if not len(places) or not (slips or origin is not None):
        return found
    buffer = SymbolBuffer(replace(framing, fixed=None))
    buffer.append(stream)
    in_step = FrameSync(buffer.words(words.slots).ravel(), Framing(0, None), exact=True, origin=0)
    again = yield from runner.run(
        Candidate(in_step, code.n, 0, code, recognised=attempt.candidate.recognised)
    )
    if again.better or (origin is None and again.checks < attempt.checks):
        return found
    notes = (*found.notes, f"the stream slips {slips} time{'s' * (slips != 1)}") if slips else found.notes
    return replace(again.found, framing=replace(framing, offset=int(places[0]) % period), notes=notes)
