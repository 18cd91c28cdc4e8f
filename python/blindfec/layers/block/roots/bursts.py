"""The root test where the length and the offset of the words are not known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.budget import Budget
from blindfec.channel.symbols import cut
from blindfec.codes.code import Code
from blindfec.codes.field import Elements
from blindfec.codes.samples import check_sums
from blindfec.codes.spectra import primitive_exponents, readings, reference_field
from blindfec.gf2.bits import pack, unpack
from blindfec.layers.block.excerpts import MOST_SYMBOLS, Cleanliness
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.roots.aligned import root_test
from blindfec.layers.block.roots.collisions import Pieces, likeliest_words

MOST_BURSTS = 256
# Chance reaches about 28 bits somewhere in a whole search. A wrong guess only costs a root test.
WORTH_TESTING = 30.0
BINARY_FIELDS = range(5, 11)


@dataclass(frozen=True)
class _Sweep:
    """One pass over about `words` of the longest words, at one in `stride` of the possible roots."""

    m: int
    binary: bool
    words: int
    stride: int = 1
    phase: int = 0
    depth: int = 1
    paired: bool = False  # takes the roots to be consecutive powers of alpha

    @property
    def symbol_bits(self) -> int:
        return 1 if self.binary else self.m


def root_search(
    bursts: Sequence[Floats] | Floats, budget: Budget | None = None, n: int | None = None
) -> Iterator[Finding | None]:
    """The BCH or Reed-Solomon words, plain or inverted, that lie back to back at one place in each burst.

    A burst starts at a marker's end; a stream with no marker is one burst. Cheap sweeps come first, so
    the budget decides how far the search goes. It yields None between its steps, and ends at a finding.
    """
    budget, tested = budget or Budget(), set()
    bursts = [burst for burst in bursts[:MOST_BURSTS] if len(burst)]
    cleanliness = Cleanliness(bursts[0]) if len(bursts) == 1 else None
    for sweep in _sweeps(n) if bursts else ():
        for places in _places(bursts, cleanliness, sweep, budget):
            for length, offset in places:
                if n in (None, length) and (length, offset) not in tested:
                    tested.add((length, offset))
                    if found := _test(bursts, length, offset, budget):
                        yield found
                        return
            yield None
        if budget.exhausted:
            return


def _sweeps(n: int | None) -> Iterator[_Sweep]:
    sweeps = [_Sweep(8, False, 32, 7, phase, paired=True) for phase in range(8)]
    sweeps[1:1] = [_Sweep(m, True, 96) for m in BINARY_FIELDS]
    sweeps += [_Sweep(m, False, 32, 3, phase, paired=True) for m in range(4, 8) for phase in range(m)]
    sweeps += [_Sweep(8, False, 32, 8, 0, depth) for depth in (1, 2, 3, 4, 5, 8)]
    sweeps += [_Sweep(8, False, 32, 1, phase, paired=True) for phase in range(8)]
    sweeps += [_Sweep(8, False, 64, 7, phase) for phase in range(8)]
    for sweep in sweeps:
        unit = sweep.symbol_bits * sweep.depth
        if n is None or (n % unit == 0 and n // unit < 1 << sweep.m):
            yield sweep


def _places(
    bursts: list[Floats], cleanliness: Cleanliness | None, sweep: _Sweep, budget: Budget
) -> Iterator[list[tuple[int, int]]]:
    """For each reading of the bits, the lengths and offsets at which words seem to have a root."""
    field, bits = reference_field(sweep.m), sweep.symbol_bits
    pieces = _pieces(bursts, cleanliness, sweep)
    roots = primitive_exponents(sweep.m) if sweep.binary else np.arange(1, field.order, sweep.stride)
    for inverted, (alpha, elements) in (
        product((False, True), _alphabets(sweep.m, sweep.binary)) if len(pieces.symbols) else ()
    ):
        if budget.exhausted:
            return
        budget.spend(
            len(roots) * ((6e-9 if sweep.paired else 2e-8) * len(pieces.symbols) + 3e-11 * field.order**2)
        )
        read = pieces._replace(symbols=(elements[::-1] if inverted else elements)[pieces.symbols])
        # With a step of 1, every run longer than the stride holds one of these roots and the next.
        surprise, length, offset = likeliest_words(
            read, roots * alpha % field.order, alpha * sweep.paired, field, bits
        )
        size, start = length * sweep.depth * bits, offset * sweep.depth * bits + sweep.phase
        lanes = range(sweep.depth) if surprise >= WORTH_TESTING else ()
        yield [(size, (start - lane * bits) % size) for lane in lanes]


@cache
def _alphabets(m: int, binary: bool) -> list[tuple[int, Elements]]:
    """For each reading, its alpha and the element of each pattern of bits, the first bit sent lowest."""
    if binary:
        return [(1, np.arange(2, dtype=np.int32))]
    field = reference_field(m)
    return [(reading.alpha, field.sums_of(field.powers[reading.weights])) for reading in readings(m)]


def _pieces(bursts: list[Floats], cleanliness: Cleanliness | None, sweep: _Sweep) -> Pieces:
    """The patterns of bits to examine: the start of each burst, or the cleanest stretch of a single one."""
    unit, wanted = sweep.symbol_bits * sweep.depth, sweep.words << sweep.m
    size = max(3 << sweep.m, wanted // len(bursts))
    place = cleanliness.cleanest(size * unit) // unit if cleanliness else 0
    pieces, total = [], 0
    for burst in bursts:
        if total < wanted:
            symbols = cut(burst, unit, place * unit + sweep.phase)[:size, : sweep.symbol_bits] > 0
            pieces.append(np.packbits(symbols, axis=1, bitorder="little").ravel())
            total += len(symbols)
    return Pieces(np.concatenate(pieces).astype(np.int32), np.cumsum([0, *map(len, pieces)]), place)


def _test(bursts: list[Floats], n: int, offset: int, budget: Budget) -> Finding | None:
    rows = [cut(burst, n, offset) for burst in bursts]
    rows = rows[: 1 + np.searchsorted(np.cumsum([row.size for row in rows]), MOST_SYMBOLS)]
    rows = [row[: MOST_SYMBOLS // n] for row in rows]
    frames = np.vstack(rows)
    found = root_test(frames, budget)
    if not found or len(bursts) == 1:
        return found and replace(found, offset=offset, words=None)
    ranks = np.concatenate([np.arange(len(row)) for row in rows])
    coded = np.bincount(ranks[_clean(found.code, frames)], minlength=ranks.max() + 1)
    shares = coded / np.bincount(ranks)
    # A place in the burst is dropped only if words like the others would have shown by now.
    kept = np.flatnonzero((shares > shares.max() / 4) | (np.bincount(ranks) * np.mean(shares[coded > 0]) < 8))
    to_the_end = kept[-1] == ranks.max() and len({len(burst) for burst in bursts}) > 1
    return replace(
        found, offset=offset + n * int(kept[0]), words=None if to_the_end else int(np.ptp(kept)) + 1
    )


def _clean(code: Code, frames: Floats) -> Bits:
    by_column = pack((frames > 0).T)
    sums = np.column_stack([check_sums(code, words) for words in by_column.T])
    return (unpack(sums, len(frames)) == code.constants[:, None]).all(axis=0)
