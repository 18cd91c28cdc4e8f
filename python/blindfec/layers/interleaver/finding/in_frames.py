"""Find the permutation of a frame under which a convolutional code's short check appears."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import product

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.budget import Budget
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.interleaver.blocks import BlockInterleaver, Permutation, StepInterleaver
from blindfec.layers.interleaver.finding.fitting import Fit, ShapeFitter, repeated
from blindfec.layers.interleaver.finding.screens import (
    AMPLE,
    LONG_WIDTH,
    USUAL_WIDTH,
    WINDOWS,
    WORK_PER_ENTRY,
    Check,
    short_check,
    without_weakest,
)
from blindfec.layers.length.span import Span
from blindfec.layers.scrambler.layer import Whitening
from blindfec.layers.scrambler.over_code import descrambling, differences

SHORTEST_FRAME, LONGEST_FRAME = 64, 1 << 15
FEWEST_SYMBOLS = 600  # in all frames; no check is significant in fewer
FEWEST_SAMPLED, FEWEST_SCRAMBLED = 32, 6  # frames
MOST_ROWS, MOST_ROWS_FOR_LONG_CHECKS = 256, 64
SMALL_SIDE = 20  # a block with fewer columns holds too few whole windows in a row
SCREENED_BURST = 2048  # symbols; what follows is too often noise
SHAPES_AT_ONCE = 128
NAMING_BITS = 14.0  # rows, columns and start
INNER_KINDS = ("interleaver", "convolutional", "turbo", "block", "crc", "hdlc")

Shapes = Iterable[tuple[int, Permutation]]  # each with the symbol of the frame at which it starts


def find_permutation(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames = frames.sure()
    if not len(frames) or context.within(*INNER_KINDS):
        return
    length = min(int(np.median(frames.lengths)), LONGEST_FRAME)
    count = max(FEWEST_SAMPLED, 2 + AMPLE * WINDOWS // max(length, SHORTEST_FRAME))
    sample = Frames(frames.frames[:: max(1, len(frames) // count)][:count]).rows(length)
    if length < SHORTEST_FRAME or sample.size < FEWEST_SYMBOLS:
        return
    screened = min(length, SCREENED_BURST) if frames.open_ended else length
    starts = [start for start in frames.starts[:2] if length - start >= SHORTEST_FRAME]
    views = [sample, differences(sample)] if len(sample) >= FEWEST_SCRAMBLED else [sample]
    screens = [_Screen(view[:, :screened], context.budget) for view in views]
    if any(
        screen.check(np.arange(screened), width) for screen in screens for width in (USUAL_WIDTH, LONG_WIDTH)
    ):
        return
    stages: list[tuple[Callable[[], Shapes], int]] = [
        (partial(_strides, screened, MOST_ROWS), USUAL_WIDTH),
        (partial(_small_blocks, starts), USUAL_WIDTH),
        (partial(_steps, length, [] if frames.open_ended else starts), USUAL_WIDTH),
        (partial(_strides, screened, MOST_ROWS_FOR_LONG_CHECKS), LONG_WIDTH),
    ]
    for (shapes, width), (view, screen) in product(stages, zip(views, screens, strict=True)):
        hit = yield from screen.best(shapes(), width)
        if not hit:
            continue
        check, start, shape = hit
        fits = yield from ShapeFitter(view, check, context.budget).fit(start, shape, starts)
        for fit in fits:
            whitening: tuple[Whitening, float] | None = (Whitening(), 0.0)
            if view is not sample:
                rows = sample[:, fit.start :]
                whitening = yield from descrambling(rows, fit.checks(check.taps), context.budget, True)
            if whitening:
                layers = (*_cut(fit, frames, length), *whitening[0].layers(), fit.shape)
                yield Proposal(layers, NAMING_BITS + whitening[1], screened=fit.phase == fits[0].phase)
        if fits:
            return


class _Screen:
    """Tests orders of the symbols of some frames for a short check."""

    def __init__(self, rows: Floats, budget: Budget) -> None:
        is_ample = rows.size >= AMPLE * WINDOWS
        self._bits = without_weakest(rows) if is_ample else (rows > 0).view(np.uint8)
        self._symbols, self._budget = AMPLE * WINDOWS if is_ample else WINDOWS, budget

    def check(self, order: Integers, width: int) -> Check | None:
        order = order[:WINDOWS]
        self._budget.spend(WORK_PER_ENTRY * (1 << width))
        return short_check(self._bits[: self._symbols // len(order), order], width) if len(order) else None

    def best(
        self, shapes: Shapes, width: int
    ) -> Generator[None, None, tuple[Check, int, Permutation] | None]:
        hits = []
        for count, (start, shape) in enumerate(shapes, 1):
            if check := self.check(repeated(shape, start, self._bits.shape[1]), width):
                hits.append((check, start, shape))
            if count % (SHAPES_AT_ONCE >> width - USUAL_WIDTH) == 0:
                yield None
        return max(hits, key=lambda hit: hit[0].score, default=None)


def _strides(length: int, most: int) -> Shapes:
    """The rows of a block lie at a stride, wherever it starts and ends."""
    return (
        (0, BlockInterleaver(rows, length // rows)) for rows in range(2, min(most, length // SMALL_SIDE) + 1)
    )


def _small_blocks(starts: list[int]) -> Shapes:
    sides = range(2, SMALL_SIDE + 1)
    rows = (*sides, 24, 32, 64)
    return (
        (start, BlockInterleaver(count, columns)) for start in starts for count in rows for columns in sides
    )


def _steps(length: int, starts: list[int]) -> Shapes:
    """Half of them are enough, since the others give the same bits backwards."""
    for start in starts:
        size = length - start
        steps = range(2, size // 2 + 1 if size <= 2 * WINDOWS else 0)
        yield from ((start, StepInterleaver(size, step)) for step in steps if math.gcd(step, size) == 1)


def _cut(fit: Fit, frames: Frames, length: int) -> tuple[Layer, ...]:
    """Repeated blocks in a burst run on to its end."""
    size = fit.blocks * len(fit.shape.order())
    to_the_end = fit.blocks > 1 if frames.open_ended else fit.start + size == length
    return () if to_the_end and not fit.start else (Span(fit.start, None if to_the_end else size),)
