"""Find a Forney interleaver: a short periodic marker, and the branches under which a code shows."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.budget import Budget
from blindfec.channel.symbols import cut
from blindfec.codes.counting import divisors
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Stream
from blindfec.layers.interleaver.finding import screens
from blindfec.layers.interleaver.forney import LONGEST_DELAY, Forney, ForneyPackets, ForneyStream

WORK = 0.01  # of the search for a period
FEWEST_PERIODS, SCREENED_PERIODS, MOST_PERIODS = 24, 48, 256
SHORT_PERIOD = 160
PERIODS = (
    *range(32, SHORT_PERIOD),
    *range(SHORT_PERIOD, 2048, 8),
)  # bits: short ones, and packets of up to 255 bytes
FIXED = 0.6  # a column's mean sign; DVB's sync byte, inverted once in eight, has 0.75
SHORTEST_MARKER, LONGEST_PACKET_MARKER, LONGEST_STREAM_MARKER = 8, 24, 64
FEWEST_VALUES = 12  # among a packet's bytes; fill has many roots by itself
MOST_MARKERS = 2
NOISY_SAMPLE = 1 << 20  # symbols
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
    if len(stream) < FEWEST_PERIODS * PERIODS[0] or context.after("interleaver"):
        return
    context.budget.spend(WORK)
    runs = _first_period(stream.values)
    for search in (_packet_deep, _around_convolutional, _of_any_depth, _around_noisy_convolutional):
        for run in runs:
            for layer in search(stream.values[run.place :], run, context.budget):
                yield Proposal((layer,), NAMING_BITS, screened=True) if layer else None
                if layer:
                    return


def _first_period(values: Floats) -> list[FixedRun]:
    """The likeliest markers at the shortest period that has any."""
    hard = np.sign(values[: MOST_PERIODS * PERIODS[-1]]).astype(np.int8)
    for period in (period for period in PERIODS if period * FEWEST_PERIODS <= len(hard)):
        rows = cut(hard, period)  # type: ignore[arg-type]
        if _fixed_runs(rows[:SCREENED_PERIODS]) and (runs := _fixed_runs(rows[:MOST_PERIODS])):
            return runs[:MOST_MARKERS]
    return []


def _fixed_runs(rows: np.ndarray) -> list[FixedRun]:
    """Those that follow the most bits which change, as parity does, come first."""
    sums, least, period = rows.sum(axis=0, dtype=np.int16), FIXED * len(rows), rows.shape[1]
    if np.count_nonzero(np.abs(sums) > least) < SHORTEST_MARKER:
        return []
    columns = np.where(np.abs(sums) > least, ord("0") + (sums > 0), ord(".")).astype(np.uint8)
    runs = [
        (len(run[1]), FixedRun(run.start(2) - period, run[2], period))
        for run in re.finditer(r"(\.+)([01]+)", 3 * columns.tobytes().decode())
        if period <= run.start(2) < 2 * period and len(run[2]) >= SHORTEST_MARKER
    ]
    return [run for _, run in sorted(runs, reverse=True) if len(set(run.bits[:LONGEST_PACKET_MARKER])) > 1]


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


def _around_convolutional(
    values: Floats, run: FixedRun, budget: Budget, stride: int = 1
) -> Iterator[Forney | None]:
    """The shape under which a short check holds best, if none holds as the bits were sent.

    With a `stride`, each phase of it is tested apart, and on the surer symbols alone.
    """
    size = run.period - len(run.bits)
    best: tuple[float, Forney | None] = (0.0, None)
    if len(run.bits) > LONGEST_STREAM_MARKER:
        return

    def score_at(places: Integers) -> float:
        places = places // size * run.period + len(run.bits) + places % size
        chosen = bits[places[places < len(bits)]][None]
        budget.spend(stride * screens.WORK_PER_ENTRY * ((1 << screens.USUAL_WIDTH) + len(places) // 2))
        checks = (screens.short_check(chosen, stride=stride, phase=phase) for phase in range(stride))
        return max((check.score for check in checks if check), default=0.0)

    bits = screens.without_weakest(values[:NOISY_SAMPLE]) if stride > 1 else (values > 0).view(np.uint8)
    sent = np.arange(screens.WINDOWS * (screens.AMPLE if stride > 1 else 1))
    if score_at(sent):
        return
    for branches in _branch_counts(size):
        for delay in (delay for delay in BIT_DELAYS if delay * branches**2 <= LONGEST_DELAY):
            layer = ForneyStream(branches, delay, run.bits, run.period)
            if (score := score_at(layer.places(sent))) > best[0]:
                best = (score, layer)
        yield None
    yield best[1]


def _around_noisy_convolutional(values: Floats, run: FixedRun, budget: Budget) -> Iterator[Forney | None]:
    """For rates of 1/3 and 1/2. It costs more, so it is kept to markers that serve only the commutator."""
    for stride in (3, 2) if run.period < SHORT_PERIOD and len(run.bits) < LONGEST_PACKET_MARKER else ():
        yield from _around_convolutional(values, run, budget, stride)


def _branch_counts(symbols: int) -> list[int]:
    return [count for count in divisors(symbols) if 2 <= count <= MOST_BRANCHES]
