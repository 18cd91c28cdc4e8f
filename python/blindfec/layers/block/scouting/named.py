"""The cheap stages: ask the catalogue and the root test before any search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.channel.symbols import cut
from blindfec.codes.code import Code
from blindfec.codes.identify import with_algebraic
from blindfec.decoding.decoder import Decoder
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.lead import Lead
from blindfec.layers.block.lengths.outline import Outline
from blindfec.layers.block.recognise import recognise, recognise_frames
from blindfec.layers.block.roots import root_search, root_test
from blindfec.layers.block.scouting.outlines import as_differential
from blindfec.layers.block.whitening import pattern, scrambler_of, without
from blindfec.layers.block.words.alignment import best_fit
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.offsets import find_offset

BYTE = 8
FEWEST_ROWS = 4
CLEARLY_BETTER, NEARLY_AS_GOOD = 1.15, 0.7
ROOT_SEARCH_WORK = 4.0


def from_catalogue(outline: Outline, hints: Hints, budget: Budget) -> Lead | None:
    """A standard code anywhere in the outline."""
    if not hints.catalog:
        return None
    budget.report("trying the catalogue")
    header = 0 if outline.base.scrambler else outline.spare_bits
    if outline.base.marker and len(outline.pieces) < FEWEST_ROWS:
        header, finding = 0, recognise(max(outline.pieces, key=len), budget, hints.n)
    elif outline.base.marker:
        finding = recognise_frames(_rows(outline, header), budget)
    elif hints.n and hints.offset is not None:
        finding = recognise_frames(cut(outline.pieces[0], hints.n), budget)
    else:
        finding = recognise(outline.pieces[0], budget, hints.n)
    return _placed(outline, finding, hints, header) if finding else None


def from_roots(lead: Lead, hints: Hints, budget: Budget, deep: bool = False) -> Lead | None:
    """An algebraic code in the words of a lead, or in them and the rest of their first byte."""
    budget.report("testing for roots")
    outline = lead.outline
    if outline.base.differential and not outline.base.marker:
        return None  # the changes of a plain cyclic word pass for a word with one more root
    eaten = -lead.n % BYTE if not hints.n and lead.n == outline.payload and not lead.start else 0
    for extra in dict.fromkeys((0, eaten if eaten < outline.spare_bits else 0)):
        if rooted := _rooted(replace(lead, n=lead.n + extra, start=lead.start - extra), budget, deep):
            return _best_placed(rooted, hints, budget, deep)
    return None


def root_leads(outline: Outline, n: int | None, hints: Hints, budget: Budget) -> Iterator[Lead | None]:
    """An algebraic code at any start, and of any length unless `n` is given. Yields None between steps."""
    # Its share is of work and not of the clock, which runs on between the steps.
    share = budget.share(work=min(ROOT_SEARCH_WORK, budget.work_left / 4, budget.seconds / 4))
    budget.report("searching for roots")
    for finding in root_search(outline.pieces, share, n or hints.n):
        lead = _placed(outline, finding, hints) if finding else None
        yield lead and _best_placed(lead, hints, budget)


def _rooted(lead: Lead, budget: Budget, deep: bool) -> Lead | None:
    finding = root_test(lead.sample(), budget, deep)
    return replace(lead, known=finding.code, recognised=True, notes=finding.notes) if finding else None


def _best_placed(lead: Lead, hints: Hints, budget: Budget, deep: bool = False) -> Lead:
    """Roots show in many frames a few symbols off, or differentially coded: find where they show in all."""
    outline, code = lead.outline, lead.known
    if outline.base.marker or hints.aligned or not code:
        return lead
    framing, fit = best_fit(outline.stream, code, lead.framing, any_constants=True)
    changes, changes_fit = best_fit(outline.stream, code, replace(lead.framing, differential=True), True)
    if changes_fit > CLEARLY_BETTER * fit:
        framing, outline = changes, as_differential(outline) or outline
    start = lead.start
    if hints.offset is None:
        start = _confirmed_offset(outline.stream, code, framing, fit, lead.framing.offset)
    if outline is lead.outline and start == lead.start:
        return lead
    moved = replace(lead, outline=outline, start=start)
    return _rooted(moved, budget, deep) or replace(moved, recognised=False)


def _confirmed_offset(stream: Floats, code: Code, framing: Framing, fit: float, rooted_at: int) -> int:
    """Heavy checks hardly show a slip of one symbol in noise, but the decoder does."""
    # Constants that were measured a symbol off are wrong, so do without them where that fits as well.
    linear = replace(code, constants=np.zeros_like(code.constants))
    plain, plain_fit = best_fit(stream, linear, framing)
    if plain_fit >= NEARLY_AS_GOOD * fit:
        code, framing = linear, replace(plain, offset=rooted_at)  # it moves only if more words decode
    return find_offset(stream, Decoder(with_algebraic(code), jobs=1), framing).offset


def _rows(outline: Outline, header: int) -> Floats:
    """What follows each marker, as far as most bursts go, after the marker's last `header` symbols."""
    span = outline.payload or int(np.median([len(piece) for piece in outline.pieces]))
    rows = np.zeros((len(outline.pieces), header + span), np.float32)
    for row, piece, (place, polarity) in zip(rows, outline.pieces, outline.markers, strict=True):
        end = place + outline.marker_size
        row[:header] = polarity * outline.symbols[end - header : end]
        row[header : header + len(piece)] = piece[:span]
    return rows


def _placed(outline: Outline, finding: Finding, hints: Hints, header: int = 0) -> Lead | None:
    """The lead for a finding in the pieces of an outline, unless it goes against the hints."""
    code, start, base = finding.code, finding.offset - header, outline.base
    if hints.n not in (None, code.n) or not outline.fits(code.n, start):
        return None
    lead = Lead(outline, code.n, start, code, finding.words, recognised=True, notes=finding.notes)
    if not base.marker:
        # Plain pieces are the stream as it came, while frames have the user's hints applied.
        known = without(code, pattern(code.n, base.scrambler, base.inverted))
        return replace(lead, known=known) if hints.offset is None or not start else None
    scrambler = scrambler_of(code, max(start, 0))
    if lead.framing.words == 1 or start < 0 or not scrambler or base.scrambler:
        return lead
    # A scrambler runs on from word to word after a marker, so it must come off before they are judged.
    known = without(code, pattern(code.n, scrambler, skipped=start))
    return replace(lead, outline=outline.descrambled(scrambler), known=known)
