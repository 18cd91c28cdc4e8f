"""Find a polar code's frozen inputs, by successive cancellation on many frames at once."""

import math
from collections.abc import Iterator

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats
from blindfec.channel.noise import to_llrs
from blindfec.channel.symbols import spread
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.span import Span
from blindfec.layers.polar.cancellation import bit_reversal, cancel
from blindfec.layers.polar.layer import Polar

LENGTHS = tuple(1 << power for power in range(6, 12))  # a shorter one is as likely a systematic Hamming code
FEWEST_FRAMES, SAMPLE_FRAMES, COMPARED_FRAMES = 8, 128, 1024
MOST_STARTS = 3
TRUST = 0.98  # in a decision, since an earlier error makes later ones sure and wrong
CAUTION = 0.8  # scales the LLRs, since the cleanest frames overstate how clean they are
FREE_BITS = 6.0  # of evidence against an input's being frozen, which frees it
SURE, MOST_VIOLATIONS = 0.9, 0.04  # it is also free if it is surely 1 in more than this share of the words
LEAST_GAIN = 1 / 32  # bits for each symbol of each word
WORK_PER_INPUT = 6e-5


class _Uncoded(Exception):
    """An input that every code of some use freezes is free."""


def find_polar(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames = frames.sure()
    if len(frames) < FEWEST_FRAMES or context.after("block", "crc", "hdlc", "turbo", "convolutional"):
        return
    length, sample = int(np.median(frames.lengths)), Frames(frames.frames[:COMPARED_FRAMES])
    sizes = [n for n in LENGTHS if n <= length]
    places = [(start, n) for start in frames.starts[:MOST_STARTS] for n in sizes if start + n <= length]
    if not frames.open_ended:  # the word fills most of the frame, and may follow a header
        places = [place for place in places if 2 * place[1] > length] + [(length - n, n) for n in sizes[-1:]]
    best: tuple[float, tuple[Layer, ...]] = (0.0, ())
    for start, n in dict.fromkeys(places):
        words = sample.rows(n, start)
        words = words[np.argsort(spread(words))[:SAMPLE_FRAMES]]
        for bit_reversed in (False, True):
            gain, frozen, asked = frozen_inputs(words[:, bit_reversal(n)] if bit_reversed else words)
            context.budget.spend(WORK_PER_INPUT * (asked + n // 8))
            if gain > max(best[0], LEAST_GAIN * words.size) and not frozen.all():
                code = Polar(n, tuple(np.flatnonzero(frozen).tolist()), bit_reversed)
                best = gain, (*[Span(start, n)] * (n != length or frames.open_ended), code)
            yield None
    if best[1]:
        yield Proposal(best[1], code.length / 2 + math.log2(2 * len(places)))


def frozen_inputs(words: Floats) -> tuple[float, Flags, int]:
    """The bits that freezing gains over all words, which inputs are frozen, and how many were looked at.

    An input too noisy to judge is frozen, as a designer would have it. One whose channel is better than
    that of a free input is free, although a field of the payload may keep it constant.
    """
    n = words.shape[1]
    frozen, gains = np.ones(n, bool), []

    def decide(index: int, means: Doubles) -> Doubles:
        gain = float(np.log2(1 + TRUST * means).sum())
        varies = gain < -FREE_BITS or np.count_nonzero(means < -SURE) > 1 + MOST_VIOLATIONS * len(means)
        frozen[index] = not varies and all(frozen[worse] for worse in _worse_inputs(index))
        gains.append(gain * frozen[index])
        if not frozen[index] and index.bit_count() < 2 and index < n // 2:
            raise _Uncoded
        return np.ones_like(means) if frozen[index] else np.where(means < 0, -1.0, 1.0)

    try:
        cancel(np.tanh(to_llrs(words).T.astype(np.float64) * -CAUTION / 2), decide, np.zeros(n, bool))
    except _Uncoded:
        return 0.0, frozen, len(gains)
    return sum(gains), frozen, n


def _worse_inputs(index: int) -> Iterator[int]:
    """Those whose index lacks one of its 1s, or has it one place lower. They are worse on any channel."""
    for place in range(index.bit_length()):
        if index >> place & 1:
            yield index ^ 1 << place
            if place and not index >> place - 1 & 1:
                yield index ^ 3 << place - 1
