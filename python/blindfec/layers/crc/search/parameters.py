"""From a generator to the rest of a CRC: its start, polarity, scrambler, init and xorout."""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes.polynomials import degree
from blindfec.layers.crc.catalogue import NAMES
from blindfec.layers.crc.model import to_bits
from blindfec.layers.crc.search.catalogued import SCRAMBLER_BITS
from blindfec.layers.crc.search.differences import Divisor
from blindfec.layers.crc.search.passing import PassingFrames, passing_frames
from blindfec.layers.crc.search.priors import cheapest_form, is_catalogued, register_bits
from blindfec.layers.crc.search.proposals import CrcFit
from blindfec.layers.crc.search.registers import RegisterSolver
from blindfec.layers.crc.search.sample import ANY_START_BITS, Sample
from blindfec.layers.scrambler.from_checks import MOST_CHECKS, solve_scrambler
from blindfec.layers.scrambler.layer import Whitening
from blindfec.layers.scrambler.registers import naming_bits, parsed, shifted
from blindfec.layers.scrambler.sequences import NAMED

MOST_LENGTHS = 16
MOST_STARTS = 12
PART_BYTE_BITS = 4.0  # for covering no whole number of bytes
# With one length any constant fits some init, so a scrambler is named only if it is this much cheaper.
SCRAMBLER_MARGIN = 6.0
UNLISTED_MARGIN = 3.0  # more, since whoever chose a polynomial of their own may have chosen an init too
WORK_A_WORD = 2e-5
SCRAMBLER_NOTE = (
    "In frames of one length, the scrambler shows only in that the CRC's init and xorout are then usual ones."
    " If the frames make no sense, there may be no scrambler."
)


def fit_parameters(sample: Sample, divisor: Divisor) -> Generator[None, None, list[CrcFit]]:
    """The cheapest fit of the frames that pass, and one that also fits frames of other lengths."""
    passing = passing_frames(sample, divisor)
    if passing is None:
        return []
    by_length = {int(passing.ends[index]): index for index in reversed(passing.indices)}
    # Two frames with errors may agree under a narrow CRC by chance, so lengths with more frames come first.
    counts = Counter(passing.ends[passing.indices].tolist())
    ranked = counts.most_common(MOST_LENGTHS)
    if passing.bare.width < 16 and len(ranked) > 4 and ranked[3][1] > 2:
        ranked = [(end, count) for end, count in ranked if count > 2]
    chosen = [by_length[end] for end, _ in ranked]
    earliest = divisor.layout.start
    latest = sample.varies_from(passing.indices, earliest)
    found = [_cheapest(sample, passing, chosen, range(earliest, latest + 1), None)]
    yield None
    if found[0] is None:
        sequence = yield from _unknown_scrambler(sample, passing, chosen, earliest, latest)
        found = [sequence and _cheapest(sample, passing, chosen, range(earliest, latest + 1), sequence)]
    else:
        # Frames that are alone in their length may part init from xorout, unless they have errors.
        lone = {
            int(passing.ends[i]): i
            for i in sample.cleanest[MOST_LENGTHS::-1]
            if passing.ends[i] not in by_length
        }
        more = [
            i
            for i in lone.values()
            if latest + passing.bare.width + 8 < passing.ends[i] <= len(sample.bits[i])
        ]
        if more and len(chosen) < 3:
            found.append(_cheapest(sample, passing, chosen + more[-2:], range(earliest, latest + 1), None))
    listed = ", ".join(
        f"{value ^ 1 << degree(value):#x} of width {degree(value)}" for value in divisor.rivals
    )
    doubt = (f"So few frames leave the CRC's polynomial ambiguous. The other candidates are {listed}.",)
    return [replace(one, notes=doubt * bool(listed) + one.notes) for one in found if one]


def _cheapest(
    sample: Sample, passing: PassingFrames, chosen: list[int], starts: range, solved: tuple[str, int] | None
) -> CrcFit | None:
    bare, best, least = passing.bare, None, math.inf
    doubt = SCRAMBLER_MARGIN + UNLISTED_MARGIN * (not is_catalogued(bare.width, bare.poly))
    for shift, shift_bits in passing.shifts.items():
        ends = [int(passing.ends[index]) + shift for index in chosen]
        for start, start_bits in _starts(sample, passing, starts, min(ends)):
            solver = RegisterSolver(bare, [end - start - bare.width for end in ends])
            whole_bytes = not (ends[0] - start) % 8
            for whitening, whitening_bits in _whitenings(sample, start, solved):
                bits = shift_bits + start_bits + whitening_bits
                margin = doubt * (len(chosen) < 3 and whitening.sequence is not None)
                if bits + margin >= least:
                    continue
                words = [
                    whitening.undone(sample.bits[i][:end])[start:]
                    for i, end in zip(chosen, ends, strict=True)
                ]
                sample.context.budget.spend(WORK_A_WORD * (3 + len(words)))
                residues = solver.joined([bare.syndrome(word) for word in words])
                fitting = solver.with_usual_init(residues)
                if bits + margin + bare.width < least:
                    fitting = solver.with_any_init(residues) + fitting
                for sent in fitting:
                    named, crc, lowest_first = cheapest_form(sent, sample.order_is_known, whole_bytes)
                    # The payload settles a polarity that the CRC cannot.
                    bias = sample.polarity_bits(False, words[0]) - sample.polarity_bits(False)
                    if bits + named + margin + bias < least:
                        least = bits + named + margin + bias
                        fit = CrcFit(crc, start, bits + named, whitening, lowest_first)
                        best = fit, solver, sent, residues, shift
    if best is None:
        return None
    fit, solver, sent, residues, shift = best
    notes = () if fit.crc.model in NAMES else solver.note(sent, residues)
    if register_bits(sent) > bare.width and fit.crc.model not in NAMES:
        hidden = "an additive scrambler, " * (len(chosen) < 3) + "an inverted polarity or earlier fixed bits"
        notes += (f"The CRC's init is unusual, and may stand for {hidden}.",)
    if fit.whitening.sequence and len(chosen) == 1:
        notes += (SCRAMBLER_NOTE,)
    shown = {index: int(passing.ends[index]) + shift for index in passing.indices}
    return replace(fit, notes=notes, ends=shown)


def _starts(sample: Sample, passing: PassingFrames, allowed: range, end: int) -> list[tuple[int, float]]:
    """The likeliest starts, with their costs. The last whole byte before the frames vary is always one."""
    last_byte = allowed[-1] - (allowed[-1] - end + passing.bare.width) % 8
    costs = {}
    for start in allowed:
        part = (end - passing.bare.width - start) % 8
        if start < end - passing.bare.width and not (part and passing.bare.refin):
            cost = min(sample.start_bits.get(start, ANY_START_BITS), 6.0 if start == last_byte else math.inf)
            costs[start] = cost + PART_BYTE_BITS * bool(part and (end - start) % 8)
    return sorted(costs.items(), key=lambda item: item[1])[:MOST_STARTS]


def _whitenings(
    sample: Sample, start: int, solved: tuple[str, int] | None
) -> Iterator[tuple[Whitening, float]]:
    """The whitenings to try, with their costs. `solved` is a sequence that was solved for, and its start."""
    for inverted in (False, True):
        polarity = sample.polarity_bits(inverted)
        if not solved:
            yield Whitening(inverted), polarity
        for offset in (0, -8, 8, -16, 16, -32, 32):
            origin, cost = start + offset, polarity + 3.5 * bool(offset)
            if origin < 0:
                continue
            if not solved:
                yield from ((Whitening(inverted, name, origin), cost + SCRAMBLER_BITS) for name in NAMED)
            elif not (parsed(solved[0])[2] and (origin - solved[1]) % 8):
                sequence = shifted(solved[0], origin - solved[1])
                yield Whitening(inverted, sequence, origin), cost + 2 + naming_bits(sequence)


def _unknown_scrambler(
    sample: Sample, passing: PassingFrames, chosen: list[int], earliest: int, latest: int
) -> Generator[None, None, tuple[str, int] | None]:
    """A sequence and its start. Each length gives `width` checks on it, less those init and xorout take."""
    bare, shift = passing.bare, next(iter(passing.shifts))
    chosen = chosen[: max(4, MOST_CHECKS // bare.width)]
    ends = [int(passing.ends[index]) + shift for index in chosen]
    start = latest - (latest - ends[0] + bare.width) % 8
    start += 8 * (start < 0)
    if start > latest or min(ends) <= start + bare.width:
        return None
    solver = RegisterSolver(bare, [end - start - bare.width for end in ends])
    checks = np.zeros((len(ends), bare.width, max(ends) - start), np.uint8)
    register_places = np.arange(bare.width, dtype=np.uint64)[:, None]
    for rows, end in zip(checks, ends, strict=True):
        rows[:, : end - start] = bare.effects(end - start) >> register_places & np.uint64(1)
    residues = solver.joined(
        [bare.syndrome(sample.bits[i][start:end]) for i, end in zip(chosen, ends, strict=True)]
    )

    def spread(value: int) -> Bits:
        return to_bits(value, len(ends) * bare.width)[::-1]

    free = np.array([spread(effect) for effect in solver.init_effects + solver.xorout_effects])
    found = yield from solve_scrambler(np.vstack(list(checks)), spread(residues), sample.context.budget, free)
    return (found.sequence, start) if found else None
