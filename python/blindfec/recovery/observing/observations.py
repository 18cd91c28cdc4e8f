"""The received frames as a search uses them: calibrated, cleanest first, and each counted once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Integers
from blindfec.channel.noise import ASSUMED_BER, LARGEST_LLR, SAMPLE_SIZE, Noise, estimate_noise, limit
from blindfec.channel.reliability import error_chances, frame_noise
from blindfec.gf2.bits import pack
from blindfec.recovery.observing.fields import Columns, classify_columns
from blindfec.recovery.observing.repeats import distinct_frames
from blindfec.recovery.result import Measurements

# Evidence is weighed on LLRs scaled by this, since real noise has heavier tails than its Gaussian fit.
CAUTION = 0.8
_MOST_FRAMES = 1 << 16
_CHUNK_SYMBOLS = 1 << 18
_FIELD_FRAMES = 8192


@dataclass(frozen=True, eq=False)
class Observations:
    """`channel` holds LLRs that go by the magnitudes alone: of `distinct` frames, then of some near copies.

    The copies are no evidence for a check, but they can show that a word is none.

    `flip_rate` is the rate of the errors that no magnitude announces, which for hard bits is all of
    them. It is a guess until checks have `measured` it. `arrivals` are the frames' places in the capture.
    """

    channel: Floats
    distinct: int
    arrivals: Integers
    columns: Columns
    noise: Noise
    flip_rate: float
    measured: bool
    summary: Measurements

    @property
    def n(self) -> int:
        return self.channel.shape[1]

    def __len__(self) -> int:
        return self.distinct

    @property
    def ber(self) -> float:
        return self.flip_rate + (0.0 if self.noise.hard else self.summary.ber or 0.0)

    def llrs(self, start: int, stop: int, caution: float = 1.0) -> Floats:
        """The LLRs of some frames, with what is known of their columns."""
        llrs = _limit(self.channel[start:stop], self.flip_rate, caution)
        llrs += self.columns.priors
        return llrs

    def best(self, count: int, caution: float = 1.0) -> Floats:
        return self.llrs(0, min(count, self.distinct), caution)

    def revised(self, flip_rate: float | None = None, kept: Flags | None = None) -> "Observations":
        """With a measured flip rate, or with only those of the best frames that are `kept`."""
        new = self if flip_rate is None else replace(self, flip_rate=flip_rate, measured=True)
        if kept is not None:
            chosen = np.flatnonzero(kept)
            new = replace(
                new, channel=self.channel[chosen], distinct=len(chosen), arrivals=self.arrivals[chosen]
            )
        return replace(new, columns=_columns(new.channel, new.arrivals, new.flip_rate))


def observe(frames: Floats, calibrated: bool = False) -> Observations:
    """From soft symbols at any scale, or from LLRs that are `calibrated` already."""
    count, n = frames.shape
    noise = estimate_noise(frames)
    scales, frame_bers = frame_noise(frames, noise)
    if calibrated:
        scales[:] = 1
    elif noise.hard:
        scales *= LARGEST_LLR / math.log(1 / ASSUMED_BER)
    step = max(1, _CHUNK_SYMBOLS // n)
    chunks = [slice(start, start + step) for start in range(0, count, step)]
    errors = np.concatenate([error_chances(_scale(frames[c], scales[c])).sum(axis=1) for c in chunks])
    # Equally clean frames are taken from all over the capture, where the payload varies most.
    shuffled = np.random.default_rng(0).permutation(count)
    best = shuffled[np.argsort(errors[shuffled], kind="stable")]
    bits = np.concatenate([pack(frames[chunk] > 0) for chunk in chunks])
    most = min(_MOST_FRAMES, max((1 << 25) // n, min(2 * n, (1 << 27) // n)))
    best = best[: 2 * most]
    distinct = distinct_frames(bits[best], n)
    arrivals = best[distinct[:most]]
    copies = np.delete(best, distinct)[: max(0, max(2048, 4 * n) - len(arrivals))]
    taken = np.append(arrivals, copies)
    channel = _scale(frames[taken], scales[taken])
    summary = Measurements(
        frames=count,
        distinct_frames=count - len(best) + len(distinct),
        ber=None if noise.hard else float(frame_bers.mean()),
        noise=noise,
        histogram=histogram(frames, noise),
        frame_bers=frame_bers,
    )
    flip_rate = ASSUMED_BER if noise.hard else 0.0
    return Observations(
        channel,
        len(arrivals),
        arrivals,
        _columns(channel, arrivals, flip_rate),
        noise,
        flip_rate,
        False,
        summary,
    )


def _scale(frames: Floats, scales: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        llrs = frames * scales[:, None]
    return limit(llrs, LARGEST_LLR)


def _limit(channel: Floats, flip_rate: float, caution: float) -> Floats:
    llrs = channel * np.float32(caution)
    return limit(llrs, caution * math.log((1 - flip_rate) / flip_rate)) if flip_rate else llrs


def _columns(channel: Floats, arrivals: Integers, flip_rate: float) -> Columns:
    count = min(len(arrivals), max(256, min(_FIELD_FRAMES, (1 << 23) // channel.shape[1])))
    return classify_columns(_limit(channel[:count], flip_rate, CAUTION), arrivals[:count])


def histogram(frames: Floats, noise: Noise) -> tuple[Integers, Doubles]:
    reach = 1.5 * noise.amplitude + 3 * min(noise.sigma, 3 * noise.amplitude)
    return np.histogram(frames[:: max(1, frames.size // SAMPLE_SIZE)], 80, (-reach, reach))
