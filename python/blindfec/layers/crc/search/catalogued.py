"""Try the catalogued CRCs over starts, ends, polarities, bit orders and named scramblers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from blindfec.arrays import Doubles, Words
from blindfec.layers.crc.catalogue import RARITY
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.model import Model, reflected, to_bits
from blindfec.layers.crc.search.kernels import score_models
from blindfec.layers.crc.search.priors import cheapest_form
from blindfec.layers.crc.search.proposals import CrcFit
from blindfec.layers.crc.search.sample import END_DOUBT, Sample
from blindfec.layers.scrambler.layer import Whitening
from blindfec.layers.scrambler.registers import NAMED_BITS
from blindfec.layers.scrambler.sequences import NAMED

FRAMES_TRIED = 6
MOST_BYTES = 4096  # in the frames tried, unless one alone is longer
SCRAMBLER_BITS = 2.0 + NAMED_BITS
# A start and a model are tried together if their costs add up to no more than this.
MOST_BITS = 19.0
LEAST_GAIN = 6.0
WORK_A_BYTE, WORK_AN_ALIGNMENT = 4e-9, 4e-4


@dataclass(frozen=True)
class Alignment:
    """One way to make bytes of the frames, and the cost of each bit at which a CRC may start in them."""

    whitening: Whitening
    starts: dict[int, float]

    @property
    def bits(self) -> float:
        return min(self.starts.values())


def alignments(sample: Sample) -> list[Alignment]:
    """The polarities, bit phases and named scramblers to try, cheapest first."""
    found = []
    for inverted in (False, True):
        polarity = sample.polarity_bits(inverted)
        for phase in range(8):
            starts = {
                place: bits + polarity for place, bits in sample.start_bits.items() if place % 8 == phase
            }
            found.append(Alignment(Whitening(inverted), starts))
        for origin, cost in sample.start_bits.items():
            cost += polarity + SCRAMBLER_BITS + 3 * sample.order_is_known
            if cost + min(RARITY.values()) <= MOST_BITS - 3:
                starts = {origin: cost} | {origin + 8 * more: cost + 3 for more in (1, 2, 3, 4)}
                found += [Alignment(Whitening(inverted, name, origin), starts) for name in NAMED]
    return sorted(found, key=lambda alignment: alignment.bits)


def catalogued_fits(sample: Sample, tried: list[Alignment]) -> Iterator[CrcFit | None]:
    """The best of each alignment, if it gains more than it costs."""
    reach = np.minimum(sample.ends + END_DOUBT * sample.frames.open_ended, sample.frames.lengths)
    chosen = sample.cleanest[:FRAMES_TRIED]
    chosen = chosen[: max(1, int(np.searchsorted(np.cumsum(reach[chosen]), 8 * MOST_BYTES)))]
    reach = reach[chosen]
    rows = replace(sample.frames, frames=tuple(sample.frames.frames[index] for index in chosen))
    bits = (rows.rows(int(reach.max()) + 8) > 0).view(np.uint8)
    tables, models, listed, rarities = _models()
    end_bits = {}
    for alignment in tried:
        places, costs = np.array(list(alignment.starts)), np.array(list(alignment.starts.values()))
        phase, plain = int(places[0]) % 8, alignment.whitening.undone(bits)
        ends = phase + 8 * np.arange(-(-(bits.shape[1] - phase) // 8) + 1)
        if phase not in end_bits:
            end_bits[phase] = np.array([sample.end_bits(ends, sample.ends[index]) for index in chosen])
        sizes, best = (reach - phase) // 8, []
        # Rare models are tried from the likeliest starts alone.
        for low, high in ((0, 5), (5, 7), (7, 10)):
            first, last = np.searchsorted(rarities, (low, high), side="right")
            kept = np.flatnonzero(costs + high <= MOST_BITS)
            for turn in (False, True) if len(kept) else ():
                data = np.packbits(plain[:, phase:], axis=1, bitorder="little" if turn else "big")
                scores = score_models(
                    data, sizes, end_bits[phase], places[kept] // 8, tables[first:last], models[first:last]
                )
                sample.context.budget.spend(scores.size / 2 * sizes.sum() * WORK_A_BYTE)
                scores -= costs[kept, None] + rarities[first:last, None, None]
                for model, start, swap in np.argwhere(scores >= max(LEAST_GAIN, scores.max() - 3))[
                    :4
                ].tolist():
                    if crc := _as_sent(listed[first + model], turn, bool(swap)):
                        named, crc, lowest_first = cheapest_form(crc, sample.order_is_known)
                        place = int(places[kept[start]])
                        fit = CrcFit(
                            crc, place, alignment.starts[place] + named, alignment.whitening, lowest_first
                        )
                        best.append((scores[model, start, swap] + rarities[first + model] - named, fit))
        sample.context.budget.spend(WORK_AN_ALIGNMENT)
        gain, likeliest = max(best, key=lambda pair: pair[0], default=(0, None))
        yield likeliest if gain >= LEAST_GAIN else None


def _as_sent(model: Model, turn: bool, swap: bool) -> Crc | None:
    """The CRC on bytes that are highest bit first, from the register that ran on them turned or not."""
    if (model.width % 8 and (turn or swap)) or (swap and model.width == 8):
        return None
    xorout = reflected(model.xorout, model.width) if turn else model.xorout
    return Crc(model.width, model.poly, model.init, turn, turn, xorout, "little" if turn != swap else "big")


@cache
def _models() -> tuple[Words, Words, list[Model], Doubles]:
    """The catalogue unreflected, commonest first: byte tables, the kernel's rows, models and rarities."""
    rarities: dict[Model, float] = {}
    for model in sorted(RARITY, key=RARITY.__getitem__):
        xorout = reflected(model.xorout, model.width) if model.refout else model.xorout
        rarities.setdefault(Model(model.width, model.poly, model.init, xorout=xorout), RARITY[model])
    tables = np.zeros((len(rarities), 256), np.uint64)
    for table, model in zip(tables, rarities, strict=True):
        for power in range(8):
            entry = Model(model.width, model.poly).value(to_bits(1 << power, 8)) << 64 - model.width
            table[1 << power : 2 << power] = table[: 1 << power] ^ np.uint64(entry)
    rows = [(m.width, m.init << 64 - m.width, m.xorout << 64 - m.width) for m in rarities]
    return tables, np.array(rows, np.uint64), list(rarities), np.array(list(rarities.values()))
