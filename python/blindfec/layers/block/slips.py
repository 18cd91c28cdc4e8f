"""Follow words that have no marker through the slips of a stream, so that all of them can be searched."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes.code import Code
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.candidate import Candidate
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.lengths.segments import LARGEST_SAMPLE
from blindfec.layers.block.words.alignment import MOST_WORDS, align
from blindfec.layers.block.words.decoded_words import joined
from blindfec.layers.block.words.receiver import WordReceiver

FEWEST_CHECKS = 12  # with fewer, a word that is out of step decodes too often
CHUNK, WORK_A_SYMBOL = 1 << 17, 2e-7


def has_slipped(candidate: Candidate, code: Code) -> bool:
    """Whether the checks fit best at another offset at either end of the stream."""
    stream, framing, n = candidate.sync.stream, candidate.framing, candidate.n
    if not candidate.may_slip or framing.marker or framing.period != n or code.check_count < FEWEST_CHECKS:
        return False
    framing, last = replace(framing, offset=framing.offset % n), max(0, len(stream) // n - MOST_WORDS) * n
    ends = (stream[start : start + (MOST_WORDS + 2) * n] for start in {0, last})
    return any(align(end, code, framing).offset != framing.offset for end in ends)


def without_slips(
    candidate: Candidate, code: Code, stream: Floats, budget: Budget
) -> Generator[None, None, Candidate | None]:
    """The candidate on a copy of the whole `stream` in which every word is in step with the first."""
    n, base, stream = candidate.n, candidate.sync.base, stream[:LARGEST_SAMPLE]
    framing = replace(candidate.framing, offset=((candidate.sync.origin or 0) + candidate.framing.offset) % n)
    receiver, parts = WordReceiver(Decoder(code, jobs=1), framing), []
    for start in range(0, len(stream), CHUNK):
        if budget.exhausted:
            return None
        parts.append(receiver.push(stream[start : start + CHUNK], start + CHUNK >= len(stream)))
        budget.spend(WORK_A_SYMBOL * CHUNK)
        yield None
    words = joined(parts)
    words = words[(words.places >= 0) & (words.places + n <= len(stream))]
    if not words.decoded.success.any():
        return None
    rows, first = stream[words.places[:, None] + np.arange(n)], int(words.places[0])
    if not base.differential:
        rows *= words.slots["sign"][:, None] * np.float32(-1 if base.inverted else 1)
    slips = int(np.count_nonzero(np.diff(words.places[words.decoded.success]) % n))
    notes = (f"the stream slips {slips} time{'s' * (slips != 1)}",) * bool(slips)
    sync = FrameSync(np.concatenate([stream[:first], rows.ravel()]), replace(base, offset=0))
    return replace(candidate, sync=sync, start=first % n, known=code, notes=(*candidate.notes, *notes))
