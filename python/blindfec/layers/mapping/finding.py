"""Tell the constellation from the symbols, and its labelling from a known marker or a short check."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import cut, spread
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.interleaver.finding.screens import USUAL_WIDTH, WINDOWS, WORK_PER_ENTRY, short_check
from blindfec.layers.mapping.demapping import Synchroniser, log_likelihood, rail_readings
from blindfec.layers.mapping.following import BLOCK, LONGEST_MARKER
from blindfec.layers.mapping.layer import Constellation, FourLevels, Labelled, Rails
from blindfec.layers.mapping.points import GEOMETRIES, Geometry, Points
from blindfec.layers.marker.periodic import KNOWN_MARKERS
from blindfec.layers.marker.periods import find_periods

SAMPLE = 1 << 17  # symbols
WORK_PER_SYMBOL = 8e-7
WORK_PER_PIECE = 4e-3
PIECE, PIECES = 512, 12  # of the capture, each judged alone, since bursts may fill only some
# Nats a symbol that four levels gain over two: enough to look for a marker or code, and enough to guess.
LIKELY_GAIN, CLEAR_GAIN = 0.008, 0.05
MARKER_BITS = 30  # that are compared: whole symbols, at any alignment
FEWEST_MARKERS = 3
FEWEST_NOISY_MARKERS = 32  # a whole one then counts once for each symbol, so this is more than two
NOISY_SPREAD = 0.25  # of the magnitudes, from which four levels may no longer show
LARGEST_MISFIT = 0.03  # the share of a mean marker's power that its levels may leave unexplained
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
        if layer := _by_mean_marker(stream.values[:SAMPLE]):
            yield Proposal((layer,), math.log2(len(layer.geometry.labellings)), screened=True)


def _by_mean_marker(values: Floats) -> Labelled | None:
    """Heavy noise blurs four levels into one, but the mean over a period still shows a known marker's."""
    layer, size = FourLevels(), MARKER_BITS // 2
    levels = layer.geometry.points.real[np.argsort(layer.geometry.labellings, axis=1)]
    for period in find_periods(values, most=1):
        means = cut(values, period).mean(axis=0)
        windows = sliding_window_view(np.append(means, means[: size - 1]), size)
        # A binary marker, whose sizes are all alike, must fit far worse.
        misfit = np.minimum(1 - _cosines(windows, np.sign(windows)) ** 2, LARGEST_MISFIT * 3) / 3
        for marker, skipped in product(_long_markers(MARKER_BITS + 2), range(2)):
            cosines = _cosines(windows, levels[:, None, _labels(marker, skipped, 2)])
            if len(fitting := np.flatnonzero((cosines > np.sqrt(1 - misfit)).any(axis=1))):
                return layer.with_labels(layer.geometry.labellings[fitting[0]], marker)
    return None


def _cosines(first: Floats, second: Floats) -> Floats:
    """Along the last axis."""
    lengths = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    return np.einsum("...i,...i", first, second) / np.maximum(lengths, 1e-30)


def _labels(marker: str, skipped: int, bits: int) -> list[int]:
    """Those of the whole symbols that follow the marker's first `skipped` bits."""
    return [int(marker[skipped + bits * i :][:bits], 2) for i in range(MARKER_BITS // bits)]


def find_rails(stream: Stream, context: Context) -> Iterator[Proposal | None]:
    """Only by a known marker: a convolutional code of rate 1/2 takes in swapped and inverted rails itself."""
    if any(not isinstance(layer, Constellation) or layer.marker for layer in context.outer):
        return
    readings = rail_readings(np.pad(stream.values[: SAMPLE // 2], 1), swaps=True)[::2]
    context.budget.spend(3e-8 * readings.size)
    windows = np.array([_windows((reading > 0).astype(np.int32), 1, MARKER_BITS) for reading in readings])
    for marker in _long_markers(MARKER_BITS):
        key = int(marker[:MARKER_BITS], 2)
        counts = np.count_nonzero((windows == key) | (windows == key ^ (1 << MARKER_BITS) - 1), axis=1)
        if counts[1:].sum() >= FEWEST_MARKERS:
            yield Proposal((Rails(marker),), math.log2(len(readings)), screened=True)
            return


def _labelled(layer: Labelled, stream: Stream, context: Context) -> Iterator[Proposal | None]:
    geometry, synchronise = layer.geometry, Synchroniser(layer.geometry)
    starts = range(0, min(len(stream), SAMPLE), BLOCK)
    points = np.concatenate([geometry.nearest(synchronise(stream.values[i : i + BLOCK])) for i in starts])
    context.budget.spend(WORK_PER_SYMBOL * len(points))
    labellings = geometry.labellings
    naming_bits = math.log2(len(labellings))
    if not (marked := _by_marker(points, geometry)):
        yield None
        context.budget.spend(WORK_PER_SYMBOL * len(points))
        marked = _by_marker(points, geometry, one_wrong=True)
    if marked:
        yield Proposal((layer.with_labels(labellings[marked[0]], marked[1]),), naming_bits, screened=True)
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


def _is_convolutional(layer: Labelled, stream: Stream, context: Context) -> bool:
    """A punctured code's checks are too long for the screen, but its own finder sees them almost at once."""
    budget = context.budget.share(work=PROBE_WORK)
    bits = layer.receive(stream.mapped(lambda values: values[: SAMPLE // 4]))
    for proposal in Convolutional.find(bits, replace(context, budget=budget, outer=(*context.outer, layer))):
        if proposal or budget.exhausted:
            return bool(proposal)
    return False


def _by_marker(points: Integers, geometry: Geometry, one_wrong: bool = False) -> tuple[int, str] | None:
    """The first of the labellings under which a known marker comes most often, and that marker.

    With `one_wrong`, any one of its symbols may have been taken for another.
    """
    bits, best = geometry.bits, ((FEWEST_NOISY_MARKERS if one_wrong else FEWEST_MARKERS) - 1, 0, "")
    size = MARKER_BITS // bits
    windows, weights = _windows(points, bits, size), 1 << bits * np.arange(size)[::-1]
    masks = ~(weights * (len(geometry.points) - 1)) if one_wrong else [-1]
    seen = [np.sort(windows & mask) for mask in masks]
    point_of_label = np.argsort(geometry.labellings, axis=1)
    for marker in _long_markers(MARKER_BITS + 2):
        counts = np.zeros(len(point_of_label), np.int64)
        for skipped in range(bits):
            keys = point_of_label[:, _labels(marker, skipped, bits)] @ weights
            for mask, ordered in zip(masks, seen, strict=True):
                counts += np.searchsorted(ordered, keys & mask, "right") - np.searchsorted(
                    ordered, keys & mask
                )
        best = max(best, (int(counts.max()), -int(counts.argmax()), marker), key=lambda entry: entry[0])
    return (-best[1], best[2]) if best[2] else None


def _windows(digits: Integers, bits: int, size: int) -> Integers:
    """Each run of `size` digits as one number."""
    count = max(0, len(digits) - size + 1)
    windows = np.zeros(count, digits.dtype)
    for index in range(size):
        windows <<= bits
        windows |= digits[index : index + count]
    return windows


def _long_markers(bits: int) -> list[str]:
    return [marker[:LONGEST_MARKER] for marker in KNOWN_MARKERS if len(marker) >= bits]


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
