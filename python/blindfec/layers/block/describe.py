"""Put what the engine found and how the stream was framed into one CodeResult."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.noise import estimate_noise
from blindfec.codes.code import Code
from blindfec.codes.entries import covered
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.edges import field_columns
from blindfec.layers.block.lead import Attempt, Lead
from blindfec.layers.block.lengths.outline import Outline
from blindfec.layers.block.whitening import hidden_scramblers, unwhiten
from blindfec.layers.block.words.framer import frame
from blindfec.layers.block.words.framing import Framing, spell_marker
from blindfec.layers.marker.periodic import KNOWN_MARKERS
from blindfec.recovery.observing.observations import histogram
from blindfec.recovery.result import CodeResult, Identity, Measurements

VOTING_SYMBOLS = 1 << 20
FEWEST_TELLING_CHECKS = 12  # with fewer, any sequence may be a codeword by chance
FIRM_VOTE = 0.7


def describe(attempt: Attempt, hints: Hints) -> CodeResult:
    """The engine's result with its framing, and with polarity and scrambler moved out of the constants."""
    lead, found, code = attempt.lead, attempt.found, attempt.found.code
    if not code:
        return replace(found, framing=lead.framing)
    opening = lead.outline.stream[
        : lead.framing.offset + max(VOTING_SYMBOLS, 64 * (lead.framing.period or 0))
    ]
    code, framing = unwhiten(code, lead.framing, not hints.invert, frame(opening, lead.framing))
    framing = replace(framing, fixed=_fixed_pattern(opening, framing, found))
    notes = (*found.notes, *lead.notes, *_notes(lead, code, framing, hints))
    return replace(found, code=code, framing=framing, notes=notes)


def convolutional(lead: Lead) -> CodeResult:
    rate = str(lead.rate)
    return CodeResult(
        "none",
        f"The stream looks convolutional, of rate {rate}: its checks repeat every {lead.n} symbols.",
        framing=_marker_alone(lead.outline),
        identity=Identity(convolutional_rate=rate),
        advice=("Decode it with a Viterbi decoder, and search that output for an outer block code.",),
    )


def nothing(outline: Outline, searched: CodeResult | None) -> CodeResult:
    """The verdict when no length gave a check. `searched` is the engine's, on the whole payload."""
    framing = _marker_alone(outline)
    advice = ["Give the length with -n: the search at one length is far stronger than that for a length."]
    if framing and framing.marker:
        where = f"every {framing.period} symbols" if framing.period else "in bursts"
        reason = f"The marker {spell_marker(framing.marker)} comes {where}, but no code was found after it."
    else:
        reason = "No marker was found, and no check at any length that was tried."
        advice.append("Give the marker with --sync, if there is one.")
    if searched:
        return replace(searched, reason=reason, framing=framing, advice=(*searched.advice, *advice))
    advice.append("A longer or cleaner capture, or a longer time limit, would help.")
    return CodeResult(
        "none", reason, framing=framing, advice=tuple(advice), measurements=_of_symbols(outline)
    )


def _of_symbols(outline: Outline) -> Measurements:
    """What can be measured without frames."""
    symbols = outline.stream[:VOTING_SYMBOLS]
    if not symbols.any():
        return Measurements()
    noise = estimate_noise(symbols)
    return Measurements(
        ber=None if noise.hard else noise.ber, noise=noise, histogram=histogram(symbols, noise)
    )


def _marker_alone(outline: Outline) -> Framing | None:
    return outline.framing(0, 0) if len(outline.markers) else None


def _fixed_pattern(stream: Floats, framing: Framing, found: CodeResult) -> str | None:
    assert found.code
    columns = field_columns(found, "fixed") & ~covered(found.code)
    if not columns.any():
        return None
    values = frame(stream, framing)[:, columns].astype(np.float64)
    votes = values.sum(axis=0) / (np.abs(values).sum(axis=0) + 1e-100)
    characters = np.full(framing.n, ".")
    characters[columns] = np.select([votes > FIRM_VOTE, votes < -FIRM_VOTE], ["1", "0"], ".")
    return "".join(characters)


def _notes(lead: Lead, code: Code, framing: Framing, hints: Hints) -> list[str]:
    notes = []
    settled = hints.aligned or hints.invert or lead.outline.exact or framing.differential
    if name := KNOWN_MARKERS.get(framing.marker or ""):
        notes.append(f"the marker is the {name} one, which settles the polarity")
    elif not settled and not (code.row_weights & 1).any():
        notes.append("every check has even weight, so inverted data would fit as well; --invert gives it")
    if not framing.scrambler and code.check_count >= FEWEST_TELLING_CHECKS:
        notes += [
            f"the {name} scrambler is itself a codeword, so no check shows it; --descramble {name} removes it"
            for name in hidden_scramblers(code, framing.gap)
        ]
    if code.constants.any():
        notes.append(
            "some checks equal 1, from a fixed header or an unnamed scrambler;"
            " the data keep any such scrambler until --descramble gives it"
        )
    return notes
