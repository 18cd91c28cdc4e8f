"""A message that recurs passes for the marker of bursts. The words then run on through it."""

from dataclasses import replace

from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Stream
from blindfec.layers.block.candidate import Candidate
from blindfec.layers.block.candidates.syncs import plain_sync
from blindfec.layers.block.describe import describe
from blindfec.layers.block.proposals import propose
from blindfec.layers.block.runner import EngineRunner, Steps
from blindfec.layers.block.task import LEAST_PATIENCE, Task
from blindfec.layers.block.words.alignment import best_fit
from blindfec.layers.marker.layer import Marker
from blindfec.recovery.result import CodeResult

LEAST_FIT = 0.8  # the mean bias of the checks on the whole stream, which gaps between bursts would lower


def without_marker(found: CodeResult, context: Context) -> Steps[Proposal | None]:
    """The code on the stream in front of the marker, if its words lie back to back all through that."""
    code, stream, marker = found.code, context.received, context.outer[-1] if context.outer else None
    is_guess = isinstance(marker, Marker) and marker.overlap and not marker.period
    if not (code and is_guess and isinstance(stream, Stream)) or context.hints.layers_given:
        return None
    hints = Hints(code.n, catalog=context.hints.catalog)
    sync = plain_sync(stream.values, hints)
    framing, fit = best_fit(stream.values, code, sync.framing(code.n, 0))
    if fit < LEAST_FIT:
        return None
    sync = plain_sync(stream.values, replace(hints, invert=framing.inverted))
    runner = EngineRunner(Task(sync, hints, False, LEAST_PATIENCE), context.options, context.budget)
    recognised = found.status == "complete"
    attempt = yield from runner.run(Candidate(sync, code.n, framing.offset, code, recognised=recognised))
    if not attempt.checks:
        return None
    return replace(propose(replace(describe(attempt, hints), identity=found.identity), sync), replaces=1)
