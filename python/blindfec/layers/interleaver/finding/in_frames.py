"""Find the permutation of a frame under which a convolutional code's short check appears."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.interleaver.blocks import BlockInterleaver, Permutation, StepInterleaver
from blindfec.layers.interleaver.finding.fitting import Fit, ShapeFitter
from blindfec.layers.interleaver.finding.screens import (
    LONG_WIDTH,
    USUAL_WIDTH,
    WINDOWS,
    WORK_PER_ENTRY,
    Check,
    short_check,
)
from blindfec.layers.length.span import Span

SHORTEST_FRAME, LONGEST_FRAME = 64, 1 << 15
FEWEST_SYMBOLS = 600  # in all frames; no check is significant in fewer
SAMPLE_FRAMES = 32
MOST_ROWS, MOST_ROWS_FOR_LONG_CHECKS = 256, 64
SMALL_SIDE = 20  # a block with fewer columns holds too few whole windows in a row
SCREENED_BURST = 2048  # symbols; what follows is too often noise
SHAPES_AT_ONCE = 128
NAMING_BITS = 14.0  # rows, columns and start
INNER_KINDS = ("interleaver", "convolutional", "turbo", "block", "crc", "hdlc")

Shapes = Iterable[tuple[int, Permutation]]  # each with the symbol of the frame at which it starts


def find_permutation(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames = frames.sure()
    if not len(frames) or context.after(*INNER_KINDS):
        return
    length = min(int(np.median(frames.lengths)), LONGEST_FRAME)
    sample = Frames(frames.frames[:: max(1, len(frames) // SAMPLE_FRAMES)][:SAMPLE_FRAMES]).rows(length)
    if length < SHORTEST_FRAME or sample.size < FEWEST_SYMBOLS:
        return
    bits = (sample > 0).view(np.uint8)
    screened = min(length, SCREENED_BURST) if frames.open_ended else length
    plain = bits[: max(1, WINDOWS // screened), : min(screened, WINDOWS)]
    if short_check(plain) or short_check(plain, LONG_WIDTH):
        return
    starts = [start for start in frames.starts[:2] if length - start >= SHORTEST_FRAME]
    stages = [
        (_strides(screened, MOST_ROWS), USUAL_WIDTH),
        (_small_blocks(starts), USUAL_WIDTH),
        (_steps(length, [] if frames.open_ended else starts), USUAL_WIDTH),
        (_strides(screened, MOST_ROWS_FOR_LONG_CHECKS), LONG_WIDTH),
    ]
    for shapes, width in stages:
        hits: list[tuple[Check, int, Permutation]] = []
        for count, (start, shape) in enumerate(shapes, 1):
            order = shape.order()
            order = (
                np.arange(start, max(screened - len(order), start) + 1, len(order))[:, None] + order
            ).ravel()
            if order.max() < length and (
                check := short_check(bits[: max(1, WINDOWS // len(order)), order[:WINDOWS]], width)
            ):
                hits.append((check, start, shape))
            context.budget.spend(WORK_PER_ENTRY * (1 << width))
            if count % (SHAPES_AT_ONCE >> width - USUAL_WIDTH) == 0:
                yield None
        if hits:
            check, start, shape = max(hits, key=lambda hit: hit[0].score)
            fitter = ShapeFitter(sample, check, context.budget)
            fits = yield from fitter.fit(start, shape, starts)
            yield from (_proposal(fit, frames, length) for fit in fits)
            if fits:
                return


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


def _proposal(fit: Fit, frames: Frames, length: int) -> Proposal:
    size = fit.blocks * len(fit.shape.order())
    to_the_end = (fit.blocks > 1 and frames.open_ended) or (
        not frames.open_ended and fit.start + size == length
    )
    span: tuple[Layer, ...] = (Span(fit.start, None if to_the_end else size),)
    return Proposal((*span[: bool(fit.start or not to_the_end)], fit.shape), NAMING_BITS, screened=True)
