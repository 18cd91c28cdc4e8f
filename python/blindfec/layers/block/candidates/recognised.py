"""The cheap stages: ask the catalogue and the root test before any search."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.channel.symbols import cut
from blindfec.codes.catalogue import entries_of_length
from blindfec.codes.code import Code
from blindfec.codes.identify import with_algebraic
from blindfec.decoding.decoder import Decoder
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.candidate import Candidate
from blindfec.layers.block.candidates.syncs import as_differential, plain_sync
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.recognise import recognise, recognise_frames
from blindfec.layers.block.roots import root_search, root_test
from blindfec.layers.block.whitening import pattern, scrambler_of, without
from blindfec.layers.block.words.alignment import best_fit
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.offsets import find_offset

BYTE = 8
FEWEST_ROWS = 4  # with fewer markers, the longest burst is searched as a stream
CLEARLY_BETTER, NEARLY_AS_GOOD = 1.15, 0.7  # ratios of the mean bias of the checks in two readings
PLACING_WORDS, DECIDING_ERRORS = 128, 9
ROOT_SEARCH_WORK = 4.0  # enough for the common fields, and for most of the rarer ones


def from_catalogue(sync: FrameSync, hints: Hints, budget: Budget) -> Generator[None, None, Candidate | None]:
    """A standard code at any offset."""
    if not hints.catalog:
        return None
    budget.report("trying the catalogue")
    header = 0 if sync.base.scrambler else sync.spare_bits
    if sync.base.marker and len(sync.pieces) < FEWEST_ROWS:
        header, steps = 0, recognise(max(sync.pieces, key=len), budget, hints.n)
    elif sync.base.marker:
        steps = recognise_frames(_rows(sync, header), budget, hints.n or sync.payload)
    elif hints.n and hints.offset is not None:
        steps = recognise_frames(cut(sync.pieces[0], hints.n), budget)
    else:
        steps = recognise(sync.pieces[0], budget, hints.n)
    finding = yield from steps
    period = sync.base.period if sync.base.marker and not (sync.exact or sync.reframed) else None
    if not finding and period and hints.n in (None, period) and entries_of_length(period):
        # The marker may be a fixed field with bits of the same word on both sides of it.
        sync, header = plain_sync(sync.stream, hints, sync.base.differential), 0
        finding = yield from recognise(sync.pieces[0], budget, period)
    return _placed(sync, finding, hints, header) if finding else None


def from_roots(candidate: Candidate, hints: Hints, budget: Budget, deep: bool = False) -> Candidate | None:
    """An algebraic code in the words of a candidate, or in them and the rest of their first byte."""
    budget.report("testing for roots")
    sync = candidate.sync
    if sync.base.differential and not sync.base.marker:
        return None  # the changes of a plain cyclic word pass for a word with one more root
    eaten = -candidate.n % BYTE if not hints.n and candidate.n == sync.payload and not candidate.start else 0
    for extra in dict.fromkeys((0, eaten if eaten < sync.spare_bits else 0)):
        if rooted := _rooted(
            replace(candidate, n=candidate.n + extra, start=candidate.start - extra), budget, deep
        ):
            return _best_placed(rooted, hints, budget, deep)
    return None


def root_candidates(
    sync: FrameSync, n: int | None, hints: Hints, budget: Budget, work: float
) -> Iterator[Candidate | None]:
    """An algebraic code at any start, and of any length unless `n` is given. Yields None between steps."""
    # Its share is of work and not of the clock, which runs on between the steps.
    share = budget.share(work=min(ROOT_SEARCH_WORK, work, budget.work_left / 4, budget.seconds / 4))
    budget.report("searching for roots")
    for finding in root_search(sync.pieces, share, n or hints.n):
        candidate = _placed(sync, finding, hints) if finding else None
        yield candidate and _best_placed(candidate, hints, budget)


def _rooted(candidate: Candidate, budget: Budget, deep: bool) -> Candidate | None:
    finding = root_test(candidate.sample(), budget, deep)
    return replace(candidate, known=finding.code, recognised=True, notes=finding.notes) if finding else None


def _best_placed(candidate: Candidate, hints: Hints, budget: Budget, deep: bool = False) -> Candidate:
    """Roots show in many frames a few symbols off, or differentially coded: find where they show in all."""
    sync, code = candidate.sync, candidate.known
    if hints.aligned or not code:
        return candidate
    if sync.base.marker:
        return _in_its_lanes(candidate, code) if hints.offset is None else candidate
    framing, fit = best_fit(sync.stream, code, candidate.framing, any_constants=True)
    changes, changes_fit = best_fit(sync.stream, code, replace(candidate.framing, differential=True), True)
    if changes_fit > CLEARLY_BETTER * fit:
        framing, sync = changes, as_differential(sync) or sync
    start = candidate.start
    if hints.offset is None:
        start = _confirmed_offset(sync.stream, code, framing, fit, candidate.framing.offset)
    if sync is candidate.sync and start == candidate.start:
        return candidate
    moved = replace(candidate, sync=sync, start=start)
    return _rooted(moved, budget, deep) or replace(moved, recognised=False)


def _in_its_lanes(candidate: Candidate, code: Code) -> Candidate:
    """Interleaved cyclic words keep their roots a few symbols off, but some then have an error."""
    facts, sync = code.algebraic, candidate.sync
    if not facts or facts.symbol_bits > 1 or facts.depth == 1:
        return candidate
    linear = replace(code, constants=np.zeros_like(code.constants))
    decoder, words = Decoder(linear, "algebraic", jobs=1), candidate.framing.words
    shifts = sorted(range(1 - facts.depth, facts.depth), key=abs)
    starts = [candidate.start + shift for shift in shifts if sync.fits(code.n, candidate.start + shift)]
    moved = [replace(candidate, start=start, words=words, known=linear) for start in starts]
    spared = []
    for other in moved:
        decoded = decoder.decode(other.sample()[:PLACING_WORDS])
        spared.append(int(((facts.depth - decoded.corrected).clip(0) * decoded.success).sum()))
    best = int(np.argmax(spared))
    return moved[best] if spared[best] >= spared[0] + DECIDING_ERRORS else candidate


def _confirmed_offset(stream: Floats, code: Code, framing: Framing, fit: float, rooted_at: int) -> int:
    """Heavy checks hardly show a slip of one symbol in noise, but the decoder does."""
    # Constants that were measured a symbol off are wrong, so do without them where that fits as well.
    linear = replace(code, constants=np.zeros_like(code.constants))
    plain, plain_fit = best_fit(stream, linear, framing)
    if plain_fit >= NEARLY_AS_GOOD * fit:
        code, framing = linear, replace(plain, offset=rooted_at)  # it moves only if more words decode
    return find_offset(stream, Decoder(with_algebraic(code), jobs=1), framing).offset


def _rows(sync: FrameSync, header: int) -> Floats:
    """What follows each marker, as far as most bursts go, after the marker's last `header` symbols."""
    span = sync.payload or int(np.median([len(piece) for piece in sync.pieces]))
    rows = np.zeros((len(sync.pieces), header + span), np.float32)
    for row, piece, (place, polarity) in zip(rows, sync.pieces, sync.markers, strict=True):
        end = place + sync.marker_size
        row[:header] = polarity * sync.symbols[end - header : end]
        row[header : header + len(piece)] = piece[:span]
    return rows


def _placed(sync: FrameSync, finding: Finding, hints: Hints, header: int = 0) -> Candidate | None:
    """The candidate for a finding in the pieces of the stream, unless it goes against the hints."""
    code, start, base = finding.code, finding.offset - header, sync.base
    if hints.n not in (None, code.n) or not sync.fits(code.n, start):
        return None
    candidate = Candidate(sync, code.n, start, code, finding.words, recognised=True, notes=finding.notes)
    if not base.marker:
        # Plain pieces are the stream as it came, while frames have the user's hints applied.
        known = without(code, pattern(code.n, base.scrambler, base.inverted))
        return replace(candidate, known=known) if hints.offset is None or not start else None
    scrambler = scrambler_of(code, max(start, 0))
    if candidate.framing.words == 1 or start < 0 or not scrambler or base.scrambler:
        return candidate
    # A scrambler runs on from word to word after a marker, so it must come off before they are judged.
    known = without(code, pattern(code.n, scrambler, skipped=start))
    return replace(candidate, sync=sync.descrambled(scrambler), known=known)
