"""From a generator to the frames that pass it, and the bits at which their words may end."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Integers
from blindfec.codes.polynomials import degree
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.search.differences import Divisor
from blindfec.layers.crc.search.priors import is_catalogued
from blindfec.layers.crc.search.sample import Sample

MOST_FRAMES = 128
MOST_ENDS = 3
LOOK_AHEAD = 16  # bits past the end that was tried


@dataclass(frozen=True, eq=False)
class PassingFrames:
    """The frames of the sample, by their `indices` and `ends`, that agree under a CRC whose constants are 0.

    `shifts` are the cost of each number of bits by which all the true ends may lie later.
    """

    bare: Crc
    indices: list[int]
    ends: Integers
    shifts: dict[int, float]


def passing_frames(sample: Sample, divisor: Divisor) -> PassingFrames | None:
    layout, width = divisor.layout, degree(divisor.generator)
    order = layout.order
    bare = Crc(width, divisor.generator ^ 1 << width, 0, order.refin, order.refout, 0, order.byte_order)
    ends = divisor.ends + layout.shift
    start = layout.start + (int(ends[sample.cleanest[0]]) - width - layout.start) % 8 * order.refin
    usable = [i for i in sample.cleanest[:MOST_FRAMES] if start + width < ends[i] <= len(sample.bits[i])]
    keys = {
        index: (int(ends[index]), bare.syndrome(sample.bits[index][start : ends[index]])) for index in usable
    }
    counts, commonest = Counter(keys.values()), dict[int, int]()
    for (end, syndrome), count in counts.most_common():
        if count > 1:
            commonest.setdefault(end, syndrome)
    indices = [i for i in usable if i in divisor.frames or commonest.get(keys[i][0]) == keys[i][1]]
    if len(indices) < 3:
        return None
    if order.width:
        return PassingFrames(bare, indices, ends, {0: divisor.shift_bits[layout.shift]})
    step = 8 if order.refin else 1
    if len(set(ends[indices].tolist())) == 1 and (cut := _first_block(sample, bare, indices, start, ends)):
        # Short words back to back are those of a block code.
        if not is_catalogued(width, bare.poly) and (width % 8 or cut < 8 * width):
            return None
        return PassingFrames(bare, indices, np.full(len(ends), cut), {0: float(np.log2(cut))})
    # Bits that are alike in all frames may end the check value, by chance, or may follow it.
    size = int(ends[indices].min()) - start
    ahead = min(LOOK_AHEAD, *(len(sample.bits[index]) - ends[index] for index in indices))
    varying = np.ptp([sample.bits[i][ends[i] - size : ends[i] + ahead] for i in indices], axis=0)
    before, after = (int(np.append(part, 1).argmax()) for part in (varying[:size][::-1], varying[size:]))
    costs = {
        shift: divisor.shift_bits.get(layout.shift + shift, 12.0)
        + (before + shift) * (len(indices) - 1) / step
        for shift in range(-before, after + 1)
        if not shift % step and size + shift > width
    }
    return PassingFrames(
        bare, indices, ends, dict(sorted(costs.items(), key=lambda item: item[1])[:MOST_ENDS])
    )


def _first_block(sample: Sample, bare: Crc, indices: list[int], start: int, ends: Integers) -> int | None:
    """Where the first of several words ends, if the differences are divisible there and vary again later."""
    rows = np.array([sample.bits[index][start : ends[index]] for index in indices[:16]])
    differences = rows[1:] ^ rows[0]
    step = 8 if bare.refin else 1
    busy = np.any(
        [bare.model.registers(turn_bytes(row) if bare.refin else row, step) for row in differences], axis=0
    )
    falls = np.flatnonzero(busy[:-1] & ~busy[1:]) + 1
    if len(falls) < 2 or len(differences) * bare.width < 24:
        return None
    return start + step * int(falls[0])
