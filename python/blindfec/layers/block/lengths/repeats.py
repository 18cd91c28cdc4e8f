"""From checks seen at some stride to the length of the words, and to where they start."""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Floats, Integers
from blindfec.codes.counting import divisors
from blindfec.layers.block.lengths.parities import Windows
from blindfec.layers.block.lengths.segments import Segments

SAMPLED_WINDOWS = 1024
FOLDED_WINDOWS = 1 << 14
LARGEST_FOLD = 300  # times the stride, for the true length
MOST_TESTED = 24  # of the hits at one stride; the lightest are the likeliest to be checks
MOST_COPIES = 2048
SIGNIFICANT = 6.0  # standard deviations


@dataclass(frozen=True, eq=False)
class Repeat:
    """Checks that hold every `stride` symbols, as places in a segment. Each starts below `stride`."""

    stride: int
    checks: list[Integers]

    def boundary(self, preferred: list[int]) -> int:
        """Where words can start and cut the fewest checks: a preferred place, or amid the widest choice."""
        steps = np.zeros(2 * self.stride + 1, np.int64)
        for check in self.checks:
            steps[check[0] + 1] += 1
            steps[min(check[-1], check[0] + self.stride) + 1] -= 1
        cuts = np.cumsum(steps)[:-1].reshape(2, -1).sum(axis=0)
        for place in preferred:
            if cuts[place % self.stride] == cuts.min():
                return place
        worse = np.flatnonzero(cuts > cuts.min())
        if not len(worse):
            return 0
        widths = np.diff(worse, append=worse[0] + self.stride)
        return int(worse[widths.argmax()] + widths.max() // 2) % self.stride

    def within(self, start: int) -> list[Integers]:
        """The checks that fit in a word at `start`, as its columns."""
        moved = (check - check[0] + (check[0] - start) % self.stride for check in self.checks)
        return [check for check in moved if check[-1] < self.stride]


def confirmed(segments: Segments, hits: list[Integers], stride: int) -> list[Integers]:
    """The lightest hits that behave as checks do, and not as skewed or repeated payload."""
    lightest = sorted(hits, key=len)[:MOST_TESTED]
    return [check for check in lightest if _is_check(segments, check, stride)]


def own_stride(segments: Segments, check: Integers, stride: int) -> int:
    """The least distance at which a check repeats, given a stride at which it often holds."""
    while True:
        # Where it holds in every window by luck, a copy that holds in only some shows the longer period.
        sizes = np.abs(_profiles(segments, [check], stride)[0][0])
        halfway = check - check[0] + int(np.abs(sizes - sizes.max() / 2).argmin())
        for copy in (check, halfway):
            if fold := _fold(segments, copy, stride):
                check, stride = copy + stride * fold[1], stride * fold[0]
                break
        else:
            return least_step(segments, check, stride)


def least_step(segments: Segments, check: Integers, stride: int) -> int:
    """The least divisor of `stride` by which a check can be moved without changing how well it holds."""
    (profile,), count = _profiles(segments, [check], stride)
    bias = abs(profile[check[0] % stride])
    for step in divisors(stride):
        table = profile.reshape(-1, step)
        if np.abs(table - table.mean(axis=0)).max() < max(0.1 * bias, 4.5 / math.sqrt(count + 1)):
            return step if abs(table[:, check[0] % step].mean()) > 0.6 * bias else stride
    return stride


def step_within(segments: Segments, check: Integers, payload: int, any_sign: bool = False) -> int:
    """The least distance at which a check recurs through most of a payload. `payload` if it does not."""
    (profile,), _ = _profiles(segments, [check], payload)
    span = int(check[-1] - check[0])
    profile = (np.abs(profile) if any_sign else profile)[: max(1, payload - span)]
    bias = profile[np.abs(profile).argmax()]
    holds = profile * bias > 0.5 * bias**2
    places = np.flatnonzero(holds)
    if len(places) < 2:
        return payload
    holds = holds[places[0] : places[-1] + 1]
    for step in (places[1:] - places[0]).tolist()[:LARGEST_FOLD]:
        covers = len(holds) + step > 0.6 * payload and step <= 0.55 * payload
        # Noise may hide the check at a few places, but a wrong step misses many.
        if covers and np.count_nonzero(holds[step:] != holds[:-step]) <= len(places) // 50:
            return step
    return payload


def copies(segments: Segments, checks: list[Integers], stride: int) -> Repeat:
    """Every place where the checks hold. Cyclic and interleaved structure gives many for each."""
    shapes = list({(check - check[0]).tobytes(): check - check[0] for check in checks}.values())
    profiles, count = _profiles(segments, shapes, stride)
    sizes = np.abs(profiles)
    least = np.maximum(0.7 * sizes.max(axis=1), SIGNIFICANT / math.sqrt(count + 1))
    shape, place = np.nonzero(sizes > least[:, None])
    return Repeat(stride, [shapes[i] + j for i, j in zip(shape[:MOST_COPIES], place, strict=False)])


def _profiles(segments: Segments, checks: list[Integers], stride: int) -> tuple[Floats, int]:
    """The bias of each check when it starts at each place below `stride`, and the number of windows."""
    shapes = [check - check[0] for check in checks]
    span = max(int(shape[-1]) for shape in shapes)
    width = min(stride + span, segments.longest)
    windows = Windows(segments.rows(segments.windows(stride, 0, width, SAMPLED_WINDOWS), stride + span))
    return windows.biases(shapes, stride) * (windows.count > 0), windows.count


def _places(segments: Segments, check: Integers, stride: int, most: int) -> Integers:
    """Where the symbols of a check lie in the sample, one window a row."""
    shape = check - check[0]
    return segments.windows(stride, int(check[0]) % stride, int(shape[-1]) + 1, most)[:, None] + shape


def _signs(segments: Segments, places: Integers) -> Doubles:
    return 1 - 2.0 * np.bitwise_xor.reduce(segments.bits[places], axis=1)


def _is_check(segments: Segments, check: Integers, stride: int) -> bool:
    places = _places(segments, check, stride, SAMPLED_WINDOWS)
    if len(places) < 2:
        return False
    # Skewed columns are as biased when half of the check is read from another window.
    mixed = places.copy()
    mixed[:, 1::2] = np.roll(places[:, 1::2], len(places) // 2, axis=0)
    bias, control = (abs(_signs(segments, part).mean()) for part in (places, mixed))
    deviation = 1 / math.sqrt(len(places))
    return bias - max(0.0, control - 2 * deviation) > max(0.5 * bias, SIGNIFICANT * deviation)


def _fold(segments: Segments, check: Integers, stride: int) -> tuple[int, int] | None:
    """If the check holds in only some of every few windows: how many, and the best of them."""
    places = _places(segments, check, stride, FOLDED_WINDOWS * 8 // max(len(check), 8))
    signs = _signs(segments, places)
    segment_starts = segments.bounds[np.searchsorted(segments.bounds, places[:, 0], "right") - 1]
    index = (places[:, 0] - segment_starts - check[0]) // stride
    best, found = 1.5 * SIGNIFICANT, None
    for factor in range(2, min(LARGEST_FOLD, len(signs) // 32, segments.longest // stride) + 1):
        counts = np.bincount(index % factor, minlength=factor)
        means = np.bincount(index % factor, signs, factor) / np.maximum(counts, 1)
        excess = (counts @ (means - signs.mean()) ** 2 - factor) / math.sqrt(2 * factor)
        strongest = int(np.abs(means).argmax())
        if excess > best and (means * means[strongest])[counts > 0].min() < 0.4 * means[strongest] ** 2:
            best, found = excess, (factor, strongest)
    return found
