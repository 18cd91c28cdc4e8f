"""Find a Forney interleaver: a short periodic marker, and the branches under which a code shows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.budget import Budget
from blindfec.channel.symbols import cut, spell
from blindfec.codes.counting import divisors
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Stream
from blindfec.layers.interleaver.finding import screens
from blindfec.layers.interleaver.forney import LONGEST_DELAY, Forney, ForneyPackets, ForneyStream
from blindfec.layers.marker.periods import find_periods

SAMPLE = 1 << 17
WORK_PER_SYMBOL = 1e-7  # of the search for periods
FEWEST_PERIODS, MOST_PERIODS = 24, 256
PERIODS = range(32, 2049)  # bits: up to a packet of 255 bytes
FIXED = 0.6  # a column's mean sign; DVB's sync byte, inverted once in eight, has 0.75
SHORTEST_MARKER, LONGEST_PACKET_MARKER, LONGEST_STREAM_MARKER = 8, 24, 64
FEWEST_VALUES = 12  # among a packet's bytes; fill has many roots by itself
MOST_MARKERS = 2
MOST_BRANCHES = 64
BYTE_DELAYS = range(1, 21)
BIT_DELAYS = (*range(1, 33), *(1 << power for power in range(6, 13)))
PACKETS_COMPARED, PACKETS_TESTED = 48, 2
NAMING_BITS = 10.0  # branches and delay; the marker pays for itself


class FixedRun(NamedTuple):
    """`bits` start at `place`, and again every `period`."""

    place: int
    bits: str
    period: int


def find_forney(stream: Stream, context: Context) -> Iterator[Proposal | None]:
    if len(stream) < FEWEST_PERIODS * PERIODS.start or context.after("interleaver"):
        return
    sample = stream.values[:SAMPLE]
    context.budget.spend(WORK_PER_SYMBOL * len(sample))
    runs = _fixed_runs(sample)
    for search in (_packet_deep, _around_convolutional, _of_any_depth):
        for run in runs:
            for layer in search(stream.values[run.place :], run, context.budget):
                yield layer and Proposal((layer,), NAMING_BITS, screened=True)
                if layer:
                    return


def _fixed_runs(sample: Floats) -> list[FixedRun]:
    """At the shortest period that has any. Those after the most changing bits, such as parity, come first."""
    for period in sorted({d for found in find_periods(sample) for d in divisors(found) if d in PERIODS}):
        rows = np.sign(cut(sample, period)[-MOST_PERIODS:])
        means = rows.mean(axis=0)
        fixed = np.abs(means) > FIXED
        starts, ends = (np.flatnonzero(edge & np.roll(~edge, 1)) for edge in (fixed, ~fixed))
        if len(rows) < FEWEST_PERIODS or not len(starts):
            continue
        ends = np.roll(ends, -int(ends[0] < starts[0]))
        runs = []
        for index in np.argsort(-((starts - np.roll(ends, 1)) % period)):
            bits = spell(np.roll(means, -starts[index])[: (ends[index] - starts[index]) % period] > 0)
            if len(bits) >= SHORTEST_MARKER and len(set(bits[:LONGEST_PACKET_MARKER])) > 1:
                runs.append(FixedRun(int(starts[index]), bits, period))
        if runs:
            return runs[:MOST_MARKERS]
    return []


def _packet_deep(values: Floats, run: FixedRun, budget: Budget) -> Iterator[Forney | None]:
    """The usual design, in which each branch is one packet later than the last."""
    shapes = [(count, run.period // 8 // count) for count in _branch_counts(run.period // 8)]
    return _around_packets(values, run, shapes, budget)


def _of_any_depth(values: Floats, run: FixedRun, budget: Budget) -> Iterator[Forney | None]:
    shapes = [(count, delay) for delay in BYTE_DELAYS for count in _branch_counts(run.period // 8)]
    return _around_packets(values, run, shapes, budget)


def _around_packets(
    values: Floats, run: FixedRun, shapes: list[tuple[int, int]], budget: Budget
) -> Iterator[Forney | None]:
    """The first shape under which a packet has the roots of a Reed-Solomon word."""
    if run.period % 8 or _has_roots(cut(values, run.period)[:PACKETS_COMPARED], budget):
        return
    for branches, delay in shapes:
        layer = ForneyPackets(branches, delay, run.bits[:LONGEST_PACKET_MARKER], run.period, 8)
        packets = layer.restored(values[: (layer.depth + PACKETS_COMPARED) * run.period])
        yield layer if _has_roots(packets, budget) else None


def _has_roots(packets: Floats, budget: Budget) -> bool:
    """Only the packets that are likeliest to be free of errors are tested."""
    surest = np.argsort(-np.partition(np.abs(packets), 2, axis=1)[:, :3].sum(axis=1))[:PACKETS_TESTED]
    words = np.packbits(packets[surest] > 0, axis=1)
    budget.spend(screens.WORK_PER_BYTE * words.size)
    return any(screens.has_roots(word) for word in words if len(np.unique(word)) > FEWEST_VALUES)


def _around_convolutional(values: Floats, run: FixedRun, budget: Budget) -> Iterator[Forney | None]:
    """The shape under which a short check holds best, if none holds as the bits were sent."""
    size = run.period - len(run.bits)
    best: tuple[float, Forney | None] = (0.0, None)
    if len(run.bits) > LONGEST_STREAM_MARKER:
        return

    def check_at(places: Integers) -> screens.Check | None:
        places = places // size * run.period + len(run.bits) + places % size
        budget.spend(screens.WORK_PER_ENTRY * (1 << screens.USUAL_WIDTH))
        return screens.short_check((values[places[places < len(values)]] > 0).view(np.uint8)[None])

    bits = np.arange(screens.WINDOWS)
    if check_at(bits):
        return
    for branches in _branch_counts(size):
        for delay in (delay for delay in BIT_DELAYS if delay * branches**2 <= LONGEST_DELAY):
            layer = ForneyStream(branches, delay, run.bits, run.period)
            if (check := check_at(layer.places(bits))) and check.score > best[0]:
                best = (check.score, layer)
        yield None
    yield best[1]


def _branch_counts(symbols: int) -> list[int]:
    return [count for count in divisors(symbols) if 2 <= count <= MOST_BRANCHES]
