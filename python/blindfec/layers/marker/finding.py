"""Propose the marker of a stream: a common one, fixed bits that recur, or what follows a preamble."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs, spell, spread
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.shift_registers import linear_complexity
from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.marker.bursts import SHORTEST_PREAMBLE, recurring_bits
from blindfec.layers.marker.extents import SIGNAL_SPREAD, is_steady
from blindfec.layers.marker.layer import LONGEST_BURST, Marker
from blindfec.layers.marker.patterns import COMMON_MARKERS, inverse
from blindfec.layers.marker.periodic import find_periodic_marker
from blindfec.layers.marker.periods import SAMPLE, common_divisor, find_periods, marker_period
from blindfec.layers.marker.receiver import PREAMBLE_KEPT, is_sure
from blindfec.layers.marker.tracker import find_markers
from blindfec.layers.scrambler.layer import AdditiveScrambler

FOLLOWED_BITS = 32  # of an unknown marker: more would only take in header fields that may change
SHORTEST_SYNC = 8
LONE_PREAMBLE = 32  # bits, which noise gives once in two thousand million
MOST_LONE_BURSTS = 3
GUESS_BITS = 2.0
FEWEST_LENGTHENING = 3  # frames
RULE_MARGIN = 10  # bits that a rule must predict, which it does in one random marker of a thousand
LONGEST_TRANSFER = 1 << 20  # symbols
STEADY_SHARE = 0.8
FEWEST_TURNS = 32  # pairs of markers, to tell turns at random from a demodulator's rare ones
WEAK_MARKERS = 1.5  # times as many as stand out alone
QUICK_SAMPLE = 1 << 18
# Work for each symbol, as measured.
MATCHING_WORK, PERIOD_WORK, BURST_WORK = 2e-9, 1.5e-7, 1.5e-7


def find_marker(signal: Stream, context: Context) -> Iterator[Proposal | None]:
    hints = context.hints
    given: tuple[Layer, ...] = (AdditiveScrambler(hints.scrambler),) if hints.scrambler else ()
    for found in _given(signal.values, hints.marker) if hints.marker else _unknown(signal.values, context):
        yield found and replace(found, layers=(*found.layers, *given))


def _given(values: Floats, bits: str) -> Iterator[Proposal]:
    yield Proposal((_with_period(values, bits),), screened=True)


def _unknown(values: Floats, context: Context) -> Iterator[Proposal | None]:
    budget, sample = context.budget, values[:SAMPLE]
    budget.report("looking for a marker")
    octets, common = _octets(values), list[str]()
    budget.spend(MATCHING_WORK * len(values) * len(COMMON_MARKERS))
    for bits in COMMON_MARKERS:
        if not any(bits in longer for longer in common) and _is_there(octets, bits):
            common.append(bits)
            yield Proposal((_lengthened(values, bits),), math.log2(len(COMMON_MARKERS)), screened=True)
    yield None
    for found in _recurring(sample, context):
        held = [bits for bits in COMMON_MARKERS if found and (bits in found[0] or inverse(bits) in found[0])]
        if set(held) & set(common):
            return
        # In heavy noise a common marker is never received whole, and only the mean over the frames shows it.
        if found and found[1] and held and len(held[0]) >= FOLLOWED_BITS:
            yield Proposal((Marker(held[0], found[1]),), math.log2(len(COMMON_MARKERS)), screened=True)
            return
        if found and (marker := _followed(sample, *found)):
            if not _is_differential(sample, marker):
                # Frames of even parity all end at one level, which lengthens the fixed run by a bit.
                is_one_over = bool(marker.period) and len(found[0]) % 8 == 1
                yield Proposal((marker,), len(marker.bits), may_be_levels=is_one_over)
            return
        yield None
    if not common:
        yield from (Proposal((marker,), GUESS_BITS) for marker in _after_preambles(spell(values > 0)))


def _octets(values: Floats) -> bytes:
    """The hard bits as bytes, from each of eight starts in turn, which is quick to search."""
    ones = values > 0
    return b"".join(np.packbits(ones[start:]).tobytes() for start in range(8))


def _is_there(octets: bytes, bits: str) -> bool:
    """Whether a marker occurs whole more often than by chance: alone if it is long, or behind a preamble."""
    forms = [bits, inverse(bits)]
    if len(bits) < FOLLOWED_BITS:
        forms = [preamble + form for form in forms for preamble in ("01" * 8, "10" * 8)]
    pieces = {piece for form in forms for piece in (form[:48], form[-48:])}
    return any(int(piece, 2).to_bytes(len(piece) // 8, "big") in octets for piece in pieces)


def _lengthened(values: Floats, bits: str) -> Marker:
    """A short marker is followed more surely with the bytes after it that never change, header or not."""
    spare = FOLLOWED_BITS - len(bits)
    frames = Marker(bits, longest=spare).receive(Stream(values[:SAMPLE])) if spare > 0 else Frames()
    assert isinstance(frames, Frames)
    rows = frames.sure().rows(max(0, spare))
    if len(rows) < FEWEST_LENGTHENING:
        return _with_period(values, bits)
    fixed = int(np.append(np.abs(np.sign(rows).mean(axis=0)) > 0.7, False).argmin()) // 8 * 8
    return _with_period(values, bits + spell(rows[:, :fixed].sum(axis=0) > 0), fixed)


def _with_period(values: Floats, bits: str, overlap: int = 0) -> Marker:
    values = np.require(values[: 4 * SAMPLE], np.float32, ["C", "W"])
    places, pattern = find_markers(values, bits)[:, 0], signs(bits)
    period, gaps = marker_period(places), np.diff(places)
    # Bursts that a timer sends, or frames that happen to be of one length, must each be found anew.
    steady = period and period > len(bits) and np.mean(gaps % period == 0) >= STEADY_SHARE
    if steady:
        return Marker(bits, period, overlap)
    # In heavy noise few markers stand out alone, but the others show once their places are known.
    grid = common_divisor(gaps)
    if grid > 2 * len(bits) and len(find_markers(values, bits, grid)) > WEAK_MARKERS * len(places):
        return Marker(bits, grid, overlap)
    # A signal that still goes on where a frame would be cut off is a long transfer, such as an image.
    sure = places[[is_sure(values, place, pattern) for place in places.tolist()]]
    cut_off = sure[np.diff(sure, append=len(values)) > LONGEST_BURST] + LONGEST_BURST
    goes_on = any(spread(values[end - 1024 : end]) < SIGNAL_SPREAD for end in cut_off)
    return Marker(bits, None, overlap, LONGEST_TRANSFER if goes_on else LONGEST_BURST)


def _recurring(sample: Floats, context: Context) -> Iterator[tuple[str, int | None] | None]:
    """Runs of fixed bits, each with its period if it has one."""
    for size in sorted({min(QUICK_SAMPLE, len(sample)), len(sample)}):
        context.budget.spend(PERIOD_WORK * size)
        periodic = find_periodic_marker(sample[:size], find_periods(sample[:size]))
        yield (periodic.bits, periodic.period) if periodic else None
        context.budget.spend(BURST_WORK * size)
        yield from ((fixed, None) for fixed in recurring_bits(sample[:size]))
        yield None


def _followed(sample: Floats, fixed: str, period: int | None) -> Marker | None:
    """The bits to follow in a fixed run. All but the first few may be a header, and so stay in the frame."""
    preambles = [run for run in _preambles(fixed, SHORTEST_PREAMBLE) if run + SHORTEST_SYNC <= len(fixed)]
    kept = PREAMBLE_KEPT if preambles else 0
    # Another tone or idle fill in front is no part of the marker either.
    start = preambles[0] - kept if preambles else _end_of_tone(fixed)
    bits = fixed[start:][: kept + FOLLOWED_BITS]
    overlap = max(0, len(bits) - SHORTEST_SYNC)
    if (
        len(bits) < SHORTEST_SYNC * (1 if period else 2)
        or _is_fill(bits)
        or _is_fill(fixed[start:][: 2 * FOLLOWED_BITS])
    ):
        return None
    marker = Marker(bits, period, overlap) if period else _with_period(sample, bits, overlap)
    polarities = find_markers(sample, bits, marker.period)[:, 1]
    return replace(marker, bits=inverse(bits)) if polarities.sum() < 0 else marker


def _is_differential(sample: Floats, marker: Marker) -> bool:
    """Whether an unbroken signal turns over at every marker or at random, as under differential coding.

    Its words then obey some of the code's checks, summed with their shifts, and would pass for a weaker code.
    """
    if not marker.period:
        return False
    # One that turns every time resembles itself only at twice its period.
    for period in {marker.period, marker.period // (2 - marker.period % 2)}:
        turns = np.diff(find_markers(sample, marker.bits, period)[:, 1]) != 0
        if len(turns) >= FEWEST_TURNS and turns.mean() > 0.5 - 1.5 / math.sqrt(len(turns)):
            return is_steady(sample)
    return False


def _end_of_tone(fixed: str) -> int:
    ends = [
        len(tone[0])
        for size in (1, 4, 8)
        if (tone := re.match(rf".{{0,7}}?(.{{{size}}})\1{{{24 // size},}}", fixed))
    ]
    return max(ends, default=0)


def _is_fill(bits: str) -> bool:
    """Whether a short rule makes these bits: a tone, a repeated byte, or scrambled zeros."""
    return 2 * linear_complexity((signs(bits) > 0).view(np.uint8)) + RULE_MARGIN <= len(bits)


def _after_preambles(text: str) -> Iterator[Marker]:
    """One or two bursts show no repeat, but a marker is likely where a preamble ends."""
    ends = [end for end in _preambles(text, LONE_PREAMBLE) if end + 2 * FOLLOWED_BITS < len(text)]
    pieces = [text[end - PREAMBLE_KEPT : end + 2 * SHORTEST_SYNC] for end in ends]
    # An error in a preamble seems to end it, but then the pattern goes on.
    fresh = [bits for bits in pieces if not _preambles(bits[PREAMBLE_KEPT:], 12)]
    for bits in sorted(dict.fromkeys(fresh), key=lambda bits: -fresh.count(bits))[:MOST_LONE_BURSTS]:
        yield Marker(bits, None, len(bits) - SHORTEST_SYNC)


def _preambles(text: str, shortest: int) -> list[int]:
    """Where each run of alternating bits ends."""
    return [run.end() for run in re.finditer(f"(?:01){{{shortest // 2 - 1},}}0?", text)]
