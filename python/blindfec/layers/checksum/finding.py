"""Look for a checksum or a digest at the end of the frames."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from blindfec.arrays import Integers
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.checksum.fitting import fitting_digests, fitting_sums, repeats_a_field
from blindfec.layers.crc.check_value import CheckValue
from blindfec.layers.crc.search.ends import candidate_ends
from blindfec.layers.crc.search.proposals import cut_to, frames_through, layers_in_front, weighed
from blindfec.layers.crc.search.sample import ANY_START_BITS, Sample
from blindfec.layers.scrambler.layer import Whitening

FEWEST_FRAMES, FRAMES_TRIED = 4, 16
MOST_ENDS = 10
MOST_SKIPPED_BYTES = 2  # that vary and are not covered
LONGEST_DIGESTED = 512  # bits
# A sum is a relation that telemetry may hold by itself, so it needs more than a CRC does.
LEAST_NET_BITS = 16.0
EVIDENCE_SLACK = 6.0  # by which readings that pass the same frames may differ
WORK_A_SUM, WORK_A_DIGEST = 6e-4, 1.5e-3


def find_checksum(signal: Frames, context: Context) -> Iterator[Proposal | None]:
    if len(signal) < FEWEST_FRAMES or context.after("crc"):
        return
    sample = Sample.of(signal, context)
    if len(sample.cleanest) < FEWEST_FRAMES:
        return
    nominal, shifts, shift_bits = next(candidate_ends(sample))
    likeliest = np.argsort(shift_bits, kind="stable")[: MOST_ENDS if signal.open_ended else 3]
    for shift in shifts[likeliest].tolist():
        ends = nominal + shift
        chosen = [index for index in sample.cleanest if 0 < ends[index] <= len(sample.bits[index])][
            :FRAMES_TRIED
        ]
        if len(chosen) < FEWEST_FRAMES:
            continue
        varying = sample.varies_from(chosen)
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
) -> list[tuple[CheckValue, float]]:
    """The sums and digests that fit the chosen frames in this reading, each with its cost in bits."""
    words = [sample.bits[index][start : ends[index]] ^ np.uint8(inverted) for index in chosen]
    words = [turn_bytes(word) for word in words] if turn else words
    sizes = set(map(len, words))
    found: list[tuple[CheckValue, float]] = [
        pair for pair in fitting_sums(words) if not (min(sizes) - pair[0].width) % 8
    ]
    sample.context.budget.spend(WORK_A_SUM)
    if not found and not turn and len(sizes) == 1 and min(sizes) <= LONGEST_DIGESTED:
        found += fitting_digests(words)
        sample.context.budget.spend(WORK_A_DIGEST)
    return [pair for pair in found if not repeats_a_field(words, pair[0].width)]


def _fits(sample: Sample, chosen: list[int], ends: Integers, start: int) -> bool:
    """Whether any check fits from this start. With one length, the polarity changes only its constant."""
    polarities = (False, True)[: min(2, len(set(ends[chosen].tolist())))]
    return any(
        _checks(sample, chosen, ends, start, *alignment) for alignment in product(polarities, (False, True))
    )


def _proposals(
    sample: Sample, chosen: list[int], ends: Integers, start: int
) -> Iterator[tuple[float, Proposal]]:
    for inverted, turn in product((False, True), repeat=2):
        for check, bits in _checks(sample, chosen, ends, start, inverted, turn):
            front, dropped = layers_in_front(Whitening(inverted), start, turn)
            frames = frames_through(front, sample.frames)
            known = {index: int(ends[index]) - dropped for index in chosen}
            layers, cut_bits = cut_to(sample, frames, replace(check, start=start - dropped), known)
            bits += cut_bits + sample.polarity_bits(inverted, sample.bits[chosen[0]][start : ends[chosen[0]]])
            bits += 1 + turn
            bits += sample.start_bits.get(start, ANY_START_BITS)
            yield weighed(sample, Proposal((*front, *layers), bits))
