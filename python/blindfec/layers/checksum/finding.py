"""Look for a checksum or a digest at the end of the frames."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from blindfec.arrays import Integers
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.checksum.fitting import fitting_digests, fitting_sums, repeats_a_field
from blindfec.layers.crc.model import turned
from blindfec.layers.crc.search.assembling import cut_to, judged, received
from blindfec.layers.crc.search.differences import framings, varies_from
from blindfec.layers.crc.search.sample import ANY_START_BITS, Sample
from blindfec.layers.length.span import Span
from blindfec.layers.scrambler.layer import Whitening

FEWEST_FRAMES, FRAMES_TRIED = 4, 16
MOST_ENDS = 10
MOST_SKIPPED_BYTES = 2  # that vary and are not covered
LONGEST_DIGESTED = 512  # bits
# A sum is a relation that telemetry may hold by itself, so it needs more than a CRC does.
LEAST_NET_BITS = 16.0
EVIDENCE_SLACK = 6.0  # by which readings that pass the same frames may differ
SECONDS_A_SUM, SECONDS_A_DIGEST = 6e-4, 1.5e-3


def find_checksum(signal: Frames, context: Context) -> Iterator[Proposal | None]:
    if len(signal) < FEWEST_FRAMES or context.after("crc"):
        return
    sample = Sample.of(signal, context)
    if len(sample.best) < FEWEST_FRAMES:
        return
    nominal, shifts, shift_bits = next(framings(sample))
    for shift in shifts[
        np.argsort(shift_bits, kind="stable")[: MOST_ENDS if signal.open_ended else 3]
    ].tolist():
        ends = nominal + shift
        chosen = [index for index in sample.best if 0 < ends[index] <= len(sample.bits[index])][:FRAMES_TRIED]
        if len(chosen) < FEWEST_FRAMES:
            continue
        varying = varies_from(sample, chosen)
        # A check of four bits ends half way through a byte.
        for half, skipped in [(0, count) for count in range(MOST_SKIPPED_BYTES + 1)] + [(4, 0)]:
            start = varying - (varying - int(ends[chosen[0]]) + half) % 8 + 8 * skipped
            if start >= 0 and _fits(sample, chosen, ends, start):
                starts = [start] if skipped else list(range(start, -1, -8))[:8]
                found = [one for place in starts for one in _proposals(sample, chosen, ends, place)]
                least = max([LEAST_NET_BITS, *(net - EVIDENCE_SLACK for net, _ in found)])
                if good := [proposal for net, proposal in found if net >= least]:
                    yield min(good, key=lambda proposal: proposal.naming_bits)
                    return
        yield None


def _checks(
    sample: Sample, chosen: list[int], ends: Integers, start: int, inverted: bool, turn: bool
) -> list:
    words = [sample.bits[index][start : ends[index]] ^ np.uint8(inverted) for index in chosen]
    words = [turned(word) for word in words] if turn else words
    sizes = set(map(len, words))
    found: list = [pair for pair in fitting_sums(words) if not (min(sizes) - pair[0].width) % 8]
    sample.context.budget.spend(SECONDS_A_SUM)
    if not found and not turn and len(sizes) == 1 and min(sizes) <= LONGEST_DIGESTED:
        found += fitting_digests(words)
        sample.context.budget.spend(SECONDS_A_DIGEST)
    return [pair for pair in found if not repeats_a_field(words, pair[0].width)]


def _fits(sample: Sample, chosen: list[int], ends: Integers, start: int) -> bool:
    """With one length, the polarity changes only the constant."""
    polarities = (False, True)[: min(2, len(set(ends[chosen].tolist())))]
    return any(_checks(sample, chosen, ends, start, *view) for view in product(polarities, (False, True)))


def _proposals(
    sample: Sample, chosen: list[int], ends: Integers, start: int
) -> Iterator[tuple[float, Proposal]]:
    for inverted, turn in product((False, True), repeat=2):
        for check, bits in _checks(sample, chosen, ends, start, inverted, turn):
            front: tuple[Layer, ...] = Whitening(inverted).layers()
            dropped = start % 8 * turn
            if turn:
                front = (*front, *[Span(dropped)] * bool(dropped), LowestBitFirst())
            frames = received(front, sample.frames)
            known = {index: int(ends[index]) - dropped for index in chosen}
            layers, cut_bits = cut_to(sample, frames, replace(check, start=start - dropped), known)
            bits += cut_bits + sample.polarity_bits(inverted, sample.bits[chosen[0]][start : ends[chosen[0]]])
            bits += 1 + turn
            bits += sample.start_bits.get(start, ANY_START_BITS)
            yield judged(sample, Proposal((*front, *layers), bits))
