"""Tell the constellation from the symbols, and its labelling from a known marker or a short check."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Integers
from blindfec.channel.symbols import spread
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.interleaver.finding.screens import USUAL_WIDTH, WINDOWS, WORK_PER_ENTRY, short_check
from blindfec.layers.mapping.demapping import Synchroniser, log_likelihood, rail_readings
from blindfec.layers.mapping.following import BLOCK
from blindfec.layers.mapping.layer import Constellation, FourLevels, Labelled, Rails
from blindfec.layers.mapping.markers import (
    FEWEST_MARKERS,
    MARKER_BITS,
    by_marker,
    by_mean_marker,
    digit_windows,
    long_markers,
)
from blindfec.layers.mapping.points import GEOMETRIES, Points

SAMPLE = 1 << 17  # symbols
WORK_PER_SYMBOL = 8e-7
WORK_PER_PIECE = 4e-3
PIECE, PIECES = 512, 12  # of the capture, each judged alone, since bursts may fill only some
# Nats a symbol that four levels gain over two: enough to look for a marker or code, and enough to guess.
LIKELY_GAIN, CLEAR_GAIN = 0.008, 0.05
NOISY_SPREAD = 0.25  # of the magnitudes, from which four levels may no longer show
WORK_PER_PERIOD_SYMBOL = 2e-7
MOST_GUESSES = 8
PROBE_WORK = 0.08  # for each guess
BINARY = np.array([-1, 1], np.complex64)


def find_constellation(stream: Stream, context: Context) -> Iterator[Proposal | None]:
    if len(stream) < PIECE // 4:
        return
    blocks = [stream.values[start : start + BLOCK] for start in _even_starts(len(stream), BLOCK)]
    fits = {}
    for name in ("qpsk", "8psk", "16qam"):
        pieces = [Synchroniser(GEOMETRIES[name])(block)[:PIECE] for block in blocks]
        fits[name] = np.median([log_likelihood(piece, GEOMETRIES[name].points, 2) for piece in pieces])
    best = max(fits, key=lambda name: fits[name])
    # Noise and bursts can make QPSK look like more points, and it is the commonest.
    for name in dict.fromkeys([best, "qpsk"]):
        screened = False
        for proposal in _labelled(Constellation(name), stream, context):  # type: ignore[arg-type]
            yield proposal
            screened |= bool(proposal and proposal.screened)
        if screened:
            return


def find_four_levels(stream: Stream, context: Context) -> Iterator[Proposal | None]:
    if context.outer or len(stream) < PIECE:
        return
    pieces = [stream.values[start : start + PIECE] for start in _even_starts(len(stream), PIECE)]
    points = GEOMETRIES["4fsk"].points
    gains = [
        log_likelihood(piece, points, 1) - log_likelihood(piece, BINARY, 1)
        for piece in pieces
        if _may_have_four_levels(piece)
    ]
    context.budget.spend(WORK_PER_PIECE * len(gains))
    if len(gains) > len(pieces) / 5 and (gain := np.median(gains)) > LIKELY_GAIN:
        for proposal in _labelled(FourLevels(), stream, context):
            yield proposal if proposal and (proposal.screened or gain > CLEAR_GAIN) else None
            if proposal and proposal.screened:
                return
    if np.median([spread(piece) for piece in pieces]) > NOISY_SPREAD:
        yield None
        context.budget.spend(WORK_PER_PERIOD_SYMBOL * min(len(stream), SAMPLE))
        if marked := by_mean_marker(stream.values[:SAMPLE], GEOMETRIES["4fsk"]):
            yield _marked(FourLevels(), *marked)


def find_rails(stream: Stream, context: Context) -> Iterator[Proposal | None]:
    """Only by a known marker: a convolutional code of rate 1/2 takes in swapped and inverted rails itself."""
    if any(not isinstance(layer, Constellation) or layer.marker for layer in context.outer):
        return
    readings = rail_readings(np.pad(stream.values[: SAMPLE // 2], 1), swaps=True)[::2]
    context.budget.spend(3e-8 * readings.size)
    windows = np.array(
        [digit_windows((reading > 0).astype(np.int32), 1, MARKER_BITS) for reading in readings]
    )
    for marker in long_markers(MARKER_BITS):
        key = int(marker[:MARKER_BITS], 2)
        counts = np.count_nonzero((windows == key) | (windows == key ^ (1 << MARKER_BITS) - 1), axis=1)
        if counts[1:].sum() >= FEWEST_MARKERS:
            yield Proposal((Rails(marker),), math.log2(len(readings)), screened=True)
            return


def _labelled(layer: Labelled, stream: Stream, context: Context) -> Iterator[Proposal | None]:
    geometry, synchronise = layer.geometry, Synchroniser(layer.geometry)
    starts = range(0, min(len(stream), SAMPLE), BLOCK)
    symbols = np.concatenate([synchronise(stream.values[i : i + BLOCK]) for i in starts])
    points = geometry.nearest(symbols)
    context.budget.spend(WORK_PER_SYMBOL * len(points))
    labellings = geometry.labellings
    naming_bits = math.log2(len(labellings))
    if not (marked := by_marker(points, geometry)):
        yield None
        context.budget.spend(WORK_PER_SYMBOL * len(points))
        marked = by_marker(points, geometry, one_wrong=True) or by_mean_marker(symbols, geometry)
    if marked:
        yield _marked(layer, *marked)
        return
    yield None
    middle = points[len(points) // 2 :][: WINDOWS // geometry.bits]
    shifts = np.arange(geometry.bits)[::-1]
    checks = [
        short_check((labels[middle, None] >> shifts & 1).astype(np.uint8).reshape(1, -1))
        for labels in labellings
    ]
    context.budget.spend(WORK_PER_ENTRY * (len(labellings) << USUAL_WIDTH))
    if best := max((check.score for check in checks if check), default=0):
        # Labellings that differ by an affine map all keep a check, so the most usual of them is taken.
        first = next(index for index, check in enumerate(checks) if check and check.score > 0.8 * best)
        yield Proposal((layer.with_labels(labellings[first]),), naming_bits, screened=True)
        return
    guesses = _up_to_polarity(geometry.as_received(geometry.usual[0]))[:MOST_GUESSES]
    layers, coded = [layer.with_labels(labels) for labels in guesses], []
    for guess in layers:
        coded += [guess] * _is_convolutional(guess, stream, context)
        yield None
    # Under puncturing, a code fits several of them, and each gives other data.
    yield from (Proposal((guess,), math.log2(len(layers)), screened=bool(coded)) for guess in coded or layers)


def _marked(layer: Labelled, labelling: int, marker: str) -> Proposal:
    labellings = layer.geometry.labellings
    return Proposal(
        (layer.with_labels(labellings[labelling], marker),), math.log2(len(labellings)), screened=True
    )


def _is_convolutional(layer: Labelled, stream: Stream, context: Context) -> bool:
    """A punctured code's checks are too long for the screen, but its own finder sees them almost at once."""
    budget = context.budget.share(work=PROBE_WORK)
    bits = layer.receive(stream.mapped(lambda values: values[: SAMPLE // 4]))
    for proposal in Convolutional.find(bits, replace(context, budget=budget, outer=(*context.outer, layer))):
        if proposal or budget.exhausted:
            return bool(proposal)
    return False


def _up_to_polarity(labellings: Integers) -> list[Integers]:
    """Later layers find an inversion of every bit themselves."""
    kept: dict[bytes, Integers] = {}
    for labels in labellings:
        kept.setdefault(min(labels.tobytes(), (labels.max() - labels).tobytes()), labels)
    return list(kept.values())


def _even_starts(length: int, size: int) -> list[int]:
    return np.linspace(0, max(0, length - size), min(PIECES, 1 + length // size)).astype(int).tolist()


def _may_have_four_levels(piece: Points) -> bool:
    """Whether sizes vary as with four levels: more than in a binary signal, and less than in noise."""
    return bool(0.12 < spread(piece.real) < 0.3)
