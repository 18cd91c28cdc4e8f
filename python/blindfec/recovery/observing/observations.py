"""The received frames as a search uses them: calibrated, cleanest first, and each counted once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from blindfec.arrays import Flags, Floats, Integers
from blindfec.channel.noise import (
    ASSUMED_BER,
    LARGEST_LLR,
    Noise,
    estimate_noise,
    histogram,
    limit,
)
from blindfec.channel.reliability import error_chances, frame_noise
from blindfec.gf2.bits import pack
from blindfec.recovery.observing.error_free import ExactRelations, exact_relations
from blindfec.recovery.observing.fields import Columns, classify_columns
from blindfec.recovery.observing.repeats import distinct_frames
from blindfec.recovery.result import Measurements

# Evidence is weighed on LLRs scaled by this, since real noise has heavier tails than its Gaussian fit.
CAUTION = 0.8
_RATE_CAUTION = 1.4
_MOST_FRAMES = 1 << 16
_CHUNK_SYMBOLS = 1 << 18
_FIELD_FRAMES = 8192
_MOST_COPIES = 4096
_SYMBOLS_WITH_JUNK = 1 << 20
# Soft symbols that promise fewer errors than this in all may have none.
_FEW_ERRORS = 3.0


@dataclass(frozen=True, eq=False)
class Observations:
    """The frames and the model of their channel.

    `channel` holds LLRs that go by the magnitudes alone: of `distinct` frames, then of some near copies.

    The copies add little evidence for a check, but a check must hold on them too.

    `flip_rate` is the rate of the errors that no magnitude announces, which for hard bits is all of
    them. It is a guess until checks have `measured` it. `arrivals` are the frames' places in the capture.
    Where the frames show that they have no errors, `exact` spans all the relations that they obey.
    """

    channel: Floats
    distinct: int
    arrivals: Integers
    columns: Columns
    noise: Noise
    flip_rate: float
    measured: bool
    summary: Measurements
    exact: ExactRelations | None = None
    junk: int = 0  # frames that were set aside
    before_junk: Floats | None = None  # what `cleanest_with_junk` gave before any were

    @property
    def n(self) -> int:
        return self.channel.shape[1]

    def __len__(self) -> int:
        return self.distinct

    @property
    def error_free(self) -> bool:
        return self.exact is not None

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

    def sample(self, count: int) -> Integers:
        """The best `count` distinct frames, and up to half as many copies."""
        copies = np.arange(self.distinct, min(len(self.channel), self.distinct + count // 2))
        return np.append(np.arange(min(count, self.distinct)), copies)

    def received(self, frames: Integers) -> Floats:
        """Cautious LLRs of some frames, without what is known of their columns."""
        if self.noise.hard and self.measured:  # a rate that was counted needs less caution than a fit
            return _limit(self.channel[frames], min(_RATE_CAUTION * self.flip_rate, 0.4), 1.0)
        return _limit(self.channel[frames], self.flip_rate, CAUTION)

    def cleanest_with_junk(self) -> Floats:
        """The start of `channel` as it was before any frame was set aside: junk may be a rare message."""
        if self.before_junk is not None:
            return self.before_junk
        return self.channel[: max(256, _SYMBOLS_WITH_JUNK // self.n)]

    def revised(self, flip_rate: float | None = None, junk: Flags | None = None) -> "Observations":
        """A copy with its columns classified again.

        With a measured flip rate, or without the `junk` among the frames that are judged.

        Frames past those may be junk too, and they are the noisiest anyway.
        """
        new = self if flip_rate is None else replace(self, flip_rate=flip_rate, measured=True)
        if junk is not None:
            kept = self.sample(frames_to_judge(self.n))[~junk]
            new = replace(new, junk=self.junk + int(junk.sum()), before_junk=self.cleanest_with_junk().copy())
            distinct = int(np.sum(kept < self.distinct))
            new = replace(new, channel=self.channel[kept], distinct=distinct, arrivals=self.arrivals[kept])
        return replace(new, columns=_classify(new))


def observe(frames: Floats, calibrated: bool = False) -> Observations:
    """Measure the noise and rank the frames. They are at any scale, or LLRs that are `calibrated` already."""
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
    exact = exact_relations(bits, n) if errors.sum() < _FEW_ERRORS else None
    error_free = exact is not None
    flip_rate = ASSUMED_BER if noise.hard and not error_free else 0.0
    distinct = distinct_frames(bits[best], n, 0.0 if error_free else errors[best].mean() + n * flip_rate)
    arrivals = best[distinct[:most]]
    copies = np.delete(best, distinct)
    # From all over the capture, and not the cleanest alone: a rare message must be among them.
    copies = copies[:: -(-len(copies) // min(_MOST_COPIES, most)) or 1]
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
    unclassified = Columns(np.full(n, 0.5), *np.zeros((3, n), np.bool_))
    return Observations(
        channel, len(arrivals), taken, unclassified, noise, flip_rate, error_free, summary, exact
    ).revised()


def frames_to_judge(n: int) -> int:
    """More frames than this add time and no check."""
    return max(1024, min(8192, (1 << 24) // n))


def _scale(frames: Floats, scales: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        llrs = frames * scales[:, None]
    return limit(llrs, LARGEST_LLR)


def _limit(channel: Floats, flip_rate: float, caution: float) -> Floats:
    llrs = channel * np.float32(caution)
    return limit(llrs, caution * math.log((1 - flip_rate) / flip_rate)) if flip_rate else llrs


def _classify(observations: Observations) -> Columns:
    count = max(256, min(_FIELD_FRAMES, (1 << 23) // observations.n))
    frames = observations.sample(count)
    llrs, distinct = observations.received(frames), min(count, observations.distinct)
    return classify_columns(llrs, observations.arrivals[frames], distinct, observations.error_free)
