"""Find any CRC's generator as the common factor of differences of frames (Ewing, 2010).

Whatever is added to every frame cancels: init, xorout, an inverted polarity, an additive scrambler.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.codes.polynomials import degree
from blindfec.layers.crc.model import NARROWEST, WIDEST
from blindfec.layers.crc.search.factors import common_factor, generators, multiples
from blindfec.layers.crc.search.layouts import Layout, Polynomials, layouts
from blindfec.layers.crc.search.lookalikes import is_lookalike
from blindfec.layers.crc.search.sample import END_DOUBT, Sample

MOST_GROUPS = 3  # of frames: one group without an error is enough
GROUP_MULTIPLES = 3
JUDGING_FRAMES = 24
ALIKE_SHARE = 0.7  # of bursts that end together, if their frames have one length
MOST_LAYOUTS = 2400
MOST_SECONDS = 0.4
MOST_GENERATORS = 16
LEAST_GAIN = 2.0
RIVAL_BITS = 12.0  # a generator within this of the best is reported beside it
SECONDS_A_GROUP, SECONDS_A_BIT, SECONDS_A_SQUARED_BIT = 3e-5, 1.5e-8, 8e-12


@dataclass(frozen=True, eq=False)
class Divisor:
    """A `generator` that divides the differences under `layout`, with each frame's nominal end in `ends`."""

    generator: int
    rivals: tuple[int, ...]
    layout: Layout
    ends: Integers
    shift_bits: dict[int, float]
    frames: list[int]  # of the sample, which it was found in


def find_divisors(sample: Sample) -> Iterator[Divisor | None]:
    for ends, shifts, shift_bits in framings(sample):
        unequal = not np.ptp(ends) and _share_alike(sample) < ALIKE_SHARE
        chosen = _alike_first(_with_one_header(sample) if unequal else sample.best, ends)
        groups, across = _groups(chosen, ends)
        if not groups:
            continue
        judges = chosen[:JUDGING_FRAMES]
        reach = int(shifts.max())
        frames = {index: Polynomials(sample.bits[index][: ends[index] + reach]) for index in judges}
        end = int(ends[groups[0][0]])
        seconds = sum(_seconds(ends[group], across) for group in groups)
        count = max(16, min(MOST_LAYOUTS >> 2 * across, int(MOST_SECONDS / seconds)))
        costs = dict(zip(shifts.tolist(), shift_bits.tolist(), strict=True))
        nominal = {index: int(ends[index]) for index in judges}
        for number, layout in enumerate(layouts(shifts, shift_bits, end, varies_from(sample, judges), count)):
            sample.context.budget.spend(seconds)
            for group in groups:
                factor = _factor(_multiples(frames, nominal, group, layout, across), layout)
                if not factor:
                    continue
                evidence = _multiples(frames, nominal, judges, layout, across)
                ranked = generators(factor, evidence, layout.order.widths)
                sample.context.budget.spend(1e-3)
                if not ranked or ranked[0][0] < layout.bits + LEAST_GAIN:
                    continue
                if is_lookalike(ranked[0][1], evidence, end + layout.shift, sample.context):
                    break
                # Across lengths, a factor may come from the lengths themselves, and then no init fits it.
                for gain, generator in ranked[: MOST_GENERATORS if across else 1]:
                    rivals = [
                        value for bits, value in ranked if bits > gain - RIVAL_BITS and value != generator
                    ]
                    if gain >= layout.bits + LEAST_GAIN:
                        yield Divisor(generator, tuple(rivals), layout, ends, costs, group if across else [])
                break
            if not number % 16:
                yield None


def _seconds(ends: Integers, across: bool) -> float:
    """For one group in one layout. Across lengths the multiples are longer, and take a step for each byte."""
    spread = float(np.ptp(ends)) * across
    size = float(ends.max()) + spread
    return SECONDS_A_GROUP * (1 + across + spread / 100) + size * (
        SECONDS_A_BIT + size * SECONDS_A_SQUARED_BIT
    )


def varies_from(sample: Sample, indices: list[int], start: int = 0) -> int:
    """The first bit from `start` in which these frames differ."""
    size = min(len(sample.bits[index]) for index in indices)
    rows = np.array([sample.bits[index][start:size] for index in indices])
    return start + int(np.append(np.ptp(rows, axis=0), 1).argmax())


def _multiples(
    frames: dict[int, Polynomials], ends: dict[int, int], indices: list[int], layout: Layout, across: bool
) -> list[int]:
    words = [(frames[i].word(layout.order, layout.start, ends[i] + layout.shift), ends[i]) for i in indices]
    return multiples([word for word in words if word[0]], across)


def _factor(found: list[int], layout: Layout) -> int:
    """The common factor of a group, or 0 where chance would often give one as large."""
    if len(found) < 2:
        return 0
    least = max(layout.order.widths[0], NARROWEST if len(found) > 2 else int(layout.bits) + 6)
    factor = found[0]
    for value in found[1:]:
        factor = common_factor(factor, value)
        if degree(factor) < least:
            return 0
    return factor if degree(factor) <= WIDEST + 16 else 0


def framings(sample: Sample) -> Iterator[tuple[Integers, Integers, Doubles]]:
    """Nominal ends for the frames, and the shifts from them that are tried, with their costs."""
    ends, is_open = sample.ends, sample.frames.open_ended
    middle = int(np.sort(ends)[len(ends) // 2])
    alike = _share_alike(sample)
    phases = [start % 8 for start in sample.frames.starts[:2]]
    if alike < (ALIKE_SHARE if is_open else 1.0):
        own = ends
        if is_open:
            phase = round(float(np.angle(np.exp(2j * np.pi * ends / 8).sum())) * 4 / np.pi)
            own = (ends - phase + 4) // 8 * 8 + phase
        shifts = np.arange(-64, END_DOUBT // 2 * is_open + 1)
        far = 1 << 20  # so that only the distance from the end counts
        odd = np.where(shifts % 8, 1.0 if is_open else 4.0, 0)
        yield own, shifts, sample.end_bits(far + shifts, far) + odd
    if is_open or alike == 1:
        places = np.arange(2 * NARROWEST, middle + END_DOUBT * is_open + 1)
        aligned = np.isin(places % 8, phases) | (places == middle)
        odd = np.where(aligned, 0, np.where(is_open & (np.abs(places - middle) < 8), 1.5, 4.0))
        yield np.full(len(ends), middle), places - middle, sample.end_bits(places, middle) + odd


def _share_alike(sample: Sample) -> float:
    middle = np.sort(sample.ends)[len(sample.ends) // 2]
    return float(np.mean(np.abs(sample.ends - middle) <= END_DOUBT // 4 * sample.frames.open_ended))


def _with_one_header(sample: Sample) -> list[int]:
    """The most frames that open alike, and so may have one length field. All, if they are too few."""
    size = min(len(sample.bits[index]) for index in sample.best)
    rows = np.array([sample.bits[index][:size] for index in sample.best])
    shares = rows.mean(axis=0)
    first = int(np.argmax(np.minimum(shares, 1 - shares) > 0.1))
    # A length's highest bits never change, so its last ones are within a byte of the first that does.
    for width in range(8, 3, -1):
        heads = [row[first : first + width].tobytes() for row in rows]
        head, count = Counter(heads).most_common(1)[0]
        if count > GROUP_MULTIPLES:
            return [index for index, other in zip(sample.best, heads, strict=True) if other == head]
    return sample.best


def _alike_first(best: list[int], ends: Integers) -> list[int]:
    """The most reliable frames, each followed by up to three more of its length."""
    counts = Counter(ends[best].tolist())
    ranks: dict[int, list[int]] = {}
    for index in best:
        ranks.setdefault(int(ends[index]), []).append(index)
    runs = [
        alike[at : at + GROUP_MULTIPLES + 1] for alike in ranks.values() for at in range(0, len(alike), 4)
    ]
    order = {index: rank for rank, index in enumerate(best)}
    runs.sort(key=lambda run: (counts[int(ends[run[0]])] < 2, -len(run), order[run[-1]]))
    return [index for run in runs for index in run]


def _groups(chosen: list[int], ends: Integers) -> tuple[list[list[int]], bool]:
    """Sets of frames to take the common factor of, and whether they must be compared across lengths."""
    chosen = chosen[:JUDGING_FRAMES]
    counts = Counter(ends[chosen].tolist())
    paired = [index for index in chosen if counts[int(ends[index])] > 1]
    groups, group = list[list[int]](), list[int]()
    for index in paired:
        group.append(index)
        if len(group) - len(set(ends[group].tolist())) == GROUP_MULTIPLES:
            groups, group = [*groups, group], []
    if len(groups) == 1 and len(paired) < 8:
        # Too few for a second group: leave out one frame at a time, in case it has an error.
        groups += [[index for index in paired if index != left][:4] for left in paired[3::-1]]
    if groups:
        return groups[: MOST_GROUPS if len(paired) >= 8 else 5], False
    if len(counts) == 1 or len(chosen) < 4:
        return [chosen] * (len(counts) == 1 and len(chosen) == 3), False
    return [chosen[at : at + 5] for at in range(0, len(chosen) - 3, 5)][:MOST_GROUPS], True
