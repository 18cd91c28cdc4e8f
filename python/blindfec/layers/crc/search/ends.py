"""The ends of frames at which a check value is looked for, and the cost of each in bits."""

from collections.abc import Iterator

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.layers.crc.model import NARROWEST
from blindfec.layers.crc.search.sample import END_DOUBT, Sample

ALIKE_SHARE = 0.7  # of bursts that end together, if their frames have one length


def candidate_ends(sample: Sample) -> Iterator[tuple[Integers, Integers, Doubles]]:
    """Nominal ends for the frames, and the shifts from them that are tried, with their costs."""
    ends, is_open = sample.ends, sample.frames.open_ended
    middle = int(np.sort(ends)[len(ends) // 2])
    alike = share_alike(sample)
    phases = [start % 8 for start in sample.frames.starts[:2]]
    if alike < (ALIKE_SHARE if is_open else 1.0):
        own = ends
        if is_open:
            phase = round(float(np.angle(np.exp(2j * np.pi * ends / 8).sum())) * 4 / np.pi)
            own = (ends - phase + 4) // 8 * 8 + phase
        shifts = np.arange(-64, END_DOUBT // 2 * is_open + 1)
        far = 1 << 20  # so that only the distance from the end counts
        odd = np.where(shifts % 8, 1.0 if is_open else 4.0, 0)
        yield own, shifts, sample.end_bits(far + shifts, far) + odd
    if is_open or alike == 1:
        places = np.arange(2 * NARROWEST, middle + END_DOUBT * is_open + 1)
        aligned = np.isin(places % 8, phases) | (places == middle)
        odd = np.where(aligned, 0, np.where(is_open & (np.abs(places - middle) < 8), 1.5, 4.0))
        yield np.full(len(ends), middle), places - middle, sample.end_bits(places, middle) + odd


def share_alike(sample: Sample) -> float:
    """The share of the frames that end about where the median one does."""
    middle = np.sort(sample.ends)[len(sample.ends) // 2]
    return float(np.mean(np.abs(sample.ends - middle) <= END_DOUBT // 4 * sample.frames.open_ended))
