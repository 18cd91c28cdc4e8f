"""Find any CRC's generator as the common factor of differences of frames (Ewing, 2010).

Whatever is added to every frame cancels: init, xorout, an inverted polarity, an additive scrambler.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Integers
from blindfec.codes.polynomials import degree
from blindfec.layers.crc.model import NARROWEST, WIDEST
from blindfec.layers.crc.search.ends import ALIKE_SHARE, candidate_ends, share_alike
from blindfec.layers.crc.search.factors import common_factor, generators, multiples
from blindfec.layers.crc.search.groups import TESTED_FRAMES, alike_first, choose_groups, with_one_header
from blindfec.layers.crc.search.layouts import FramePolynomial, Layout, layouts
from blindfec.layers.crc.search.lookalikes import is_lookalike
from blindfec.layers.crc.search.sample import Sample

MOST_LAYOUTS, LIKELIEST_LAYOUTS = 2400, 16
MOST_WORK = 0.4
MOST_GENERATORS = 16
LEAST_GAIN = 2.0
RIVAL_BITS = 12.0  # a generator within this of the best is reported beside it
WORK_A_GROUP, WORK_A_BIT, WORK_A_SQUARED_BIT = 3e-5, 1.5e-8, 8e-12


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
    for ends, shifts, shift_bits in candidate_ends(sample):
        unequal = not np.ptp(ends) and share_alike(sample) < ALIKE_SHARE
        chosen = alike_first(with_one_header(sample) if unequal else sample.cleanest, ends)
        groups, across = choose_groups(chosen, ends)
        if not groups:
            continue
        more_groups = choose_groups(chosen, ends, likeliest=True)[0]
        tested = chosen[:TESTED_FRAMES]
        reach = int(shifts.max())
        frames = {index: FramePolynomial(sample.bits[index][: ends[index] + reach]) for index in tested}
        end = int(ends[groups[0][0]])
        work = sum(_work(ends[group], across) for group in groups)
        count = max(16, min(MOST_LAYOUTS >> 2 * across, int(MOST_WORK / work)))
        costs = dict(zip(shifts.tolist(), shift_bits.tolist(), strict=True))
        nominal = {index: int(ends[index]) for index in tested}
        for number, layout in enumerate(layouts(shifts, shift_bits, end, sample.varies_from(tested), count)):
            sample.context.budget.spend(work)
            for group in more_groups if number < LIKELIEST_LAYOUTS else groups:
                factor = _factor(_multiples(frames, nominal, group, layout, across), layout)
                if not factor:
                    continue
                evidence = _multiples(frames, nominal, tested, layout, across)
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


def _work(ends: Integers, across: bool) -> float:
    """For one group in one layout. Across lengths the multiples are longer, and take a step for each byte."""
    spread = float(np.ptp(ends)) * across
    size = float(ends.max()) + spread
    return WORK_A_GROUP * (1 + across + spread / 100) + size * (WORK_A_BIT + size * WORK_A_SQUARED_BIT)


def _multiples(
    frames: dict[int, FramePolynomial], ends: dict[int, int], indices: list[int], layout: Layout, across: bool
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
