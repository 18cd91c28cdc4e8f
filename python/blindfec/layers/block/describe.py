"""Put what the engine found and how the stream was framed into one CodeResult."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.noise import estimate_noise, histogram
from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.entries import covered
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.shift_registers import linear_complexity
from blindfec.layers.block.candidate import Attempt, Candidate
from blindfec.layers.block.edges import field_columns
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.whitening import hidden_scramblers, unwhiten
from blindfec.layers.block.words.alignment import UNKNOWN_POLARITY, tells_polarity
from blindfec.layers.block.words.framer import frame
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.patterns import KNOWN_MARKERS, spell_marker
from blindfec.recovery.doubtful_rows import without_doubts
from blindfec.recovery.result import CodeResult, Measurements

VOTING_SYMBOLS = 1 << 20  # enough to settle the value of a fixed column
FEWEST_TELLING_CHECKS = 12  # with fewer, any sequence may be a codeword by chance
FIRM_VOTE = 0.7  # of the sum of magnitudes
# Random bits need a shift register of half their length. This much less comes about once in 2 ** 12.
RULE_WINDOW, RULE_MARGIN = 48, 6
FEWEST_BURSTS = 8  # what fewer share may be any repeated part of their payload
UNEXPLAINED_CONSTANTS = (
    "some checks equal 1, from a fixed header or an unnamed scrambler;"
    " the data keep any such scrambler until --descramble gives it"
)


def describe(attempt: Attempt, hints: Hints) -> CodeResult:
    """The engine's result with its framing, and with polarity and scrambler moved out of the constants."""
    candidate, found = attempt.candidate, without_doubts(attempt.found)
    code = found.code
    if not code:
        return replace(found, framing=candidate.framing)
    opening = candidate.sync.stream[
        : candidate.framing.offset + max(VOTING_SYMBOLS, 64 * (candidate.framing.period or 0))
    ]
    code, framing = unwhiten(code, candidate.framing, not hints.invert, frame(opening, candidate.framing))
    framing = replace(framing, fixed=_fixed_pattern(opening, framing, found))
    notes = (*found.notes, *candidate.notes, *_notes(candidate, code, framing, hints))
    return replace(found, code=code, framing=framing, notes=notes)


def overlapping(candidate: Candidate) -> CodeResult:
    return CodeResult(
        "none",
        f"No code was found: sums that recur every {candidate.n} symbols leave no room for words.",
        framing=_marker_alone(candidate.sync),
    )


def nothing(sync: FrameSync, searched: CodeResult | None) -> CodeResult:
    """The verdict when no length gave a check. `searched` is the engine's, on the whole payload."""
    framing = _marker_alone(sync)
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
    return CodeResult("none", reason, framing=framing, advice=tuple(advice), measurements=_of_symbols(sync))


def _of_symbols(sync: FrameSync) -> Measurements:
    """What can be measured without frames."""
    symbols = sync.stream[:VOTING_SYMBOLS]
    if not symbols.any():
        return Measurements()
    noise = estimate_noise(symbols)
    return Measurements(
        ber=None if noise.hard else noise.ber, noise=noise, histogram=histogram(symbols, noise)
    )


def _marker_alone(sync: FrameSync) -> Framing | None:
    """With no code to bear it out, a run that holds a tone, padding or scrambled zeros is no marker."""
    bits = (signs(sync.base.marker or "") > 0).view(np.uint8)
    size = min(RULE_WINDOW, len(bits))
    pieces = (bits[start : start + size] for start in range(0, len(bits) - size + 1, 8))
    ruled = any(linear_complexity(piece) <= size // 2 - RULE_MARGIN for piece in pieces)
    few = not sync.base.period and len(sync.markers) < FEWEST_BURSTS
    return sync.framing(0, 0) if len(sync.markers) and (sync.exact or not (ruled or few)) else None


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


def _notes(candidate: Candidate, code: Code, framing: Framing, hints: Hints) -> list[str]:
    notes = []
    settled = hints.aligned or hints.invert or candidate.sync.exact or framing.differential
    if name := KNOWN_MARKERS.get(framing.marker or ""):
        notes.append(f"the marker is the {name} one, which settles the polarity")
    elif not settled and not tells_polarity(code):
        notes.append(UNKNOWN_POLARITY)
    if not framing.scrambler and code.check_count >= FEWEST_TELLING_CHECKS:
        notes += [
            f"the {name} scrambler is itself a codeword, so no check shows it; --descramble {name} removes it"
            for name in hidden_scramblers(code, framing.gap)
        ]
    if code.constants.any():
        notes.append(UNEXPLAINED_CONSTANTS)
    return notes
