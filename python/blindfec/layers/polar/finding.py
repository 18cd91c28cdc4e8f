"""Find a polar code's frozen inputs, by successive cancellation on many frames at once."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats
from blindfec.channel.symbols import signs, spread
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.span import Span
from blindfec.layers.parts.one_word import calibrated, is_repetitive
from blindfec.layers.polar.cancellation import bit_reversal, cancel
from blindfec.layers.polar.layer import Polar
from blindfec.layers.scrambler.layer import Whitening
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits

LENGTHS = tuple(1 << power for power in range(6, 12))  # a shorter one is as likely a systematic Hamming code
FEWEST_FRAMES, SAMPLE_FRAMES, COMPARED_FRAMES = 8, 128, 384
MOST_STARTS = 3
TRUST = 0.98  # in a decision, since an earlier error makes later ones sure and wrong
CAUTION = 0.8  # scales the LLRs, since the cleanest frames overstate how clean they are
RELIABLE = 0.5  # the mean square of an input's soft sign, below which no design would use it
SURE, CLEAN = 0.9, 0.98  # a soft sign that is believed, and the mean square of an input that is almost clean
# An input is free if it is 1 in more than this share of its sure decisions. Errors that come in pairs, as
# behind a differential decoder, make noisy inputs seem surer than they are.
MOST_VIOLATIONS, NOISY_VIOLATIONS = 0.04, 0.25
LEAST_GAIN = 1 / 32  # bits for each symbol of each word
WORK_PER_INPUT = 1.3e-4


class _Uncoded(Exception):
    """An input is free before any was seen to be frozen."""


def find_polar(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames = frames.sure()
    if len(frames) < FEWEST_FRAMES or context.after("block", "crc", "hdlc", "turbo", "convolutional"):
        return
    length, sample = int(np.median(frames.lengths)), Frames(frames.frames[:COMPARED_FRAMES])
    sizes = [n for n in LENGTHS if n <= length]
    places = [(start, n) for start in frames.starts[:MOST_STARTS] for n in sizes if start + n <= length]
    if not frames.open_ended:  # the word fills most of the frame, and may follow a header
        places = [place for place in places if 2 * place[1] > length] + [(length - n, n) for n in sizes[-1:]]
    sequences = [None] if frames.open_ended else [None, *NAMED]
    best: tuple[float, Proposal | None] = (0.0, None)
    for sequence, (start, n) in product(sequences, dict.fromkeys(places)):
        if best[1] and sequence:
            break
        outer: tuple[Layer, ...] = (Span(start, n), *Whitening(sequence=sequence).layers())
        words = sample.rows(n, start)
        words = words[~is_repetitive(words > 0)]
        if len(words) < FEWEST_FRAMES:
            continue
        words = words[np.argsort(spread(words))[:SAMPLE_FRAMES]]
        llrs = calibrated(words) * -signs(scrambler_bits(sequence or "0", n))
        for bit_reversed in (False, True):
            gain, frozen, asked = frozen_inputs(llrs[:, bit_reversal(n)] if bit_reversed else llrs)
            context.budget.spend(WORK_PER_INPUT * (asked + n // 8))
            if gain > max(best[0], LEAST_GAIN * words.size) and not frozen.all():
                code = Polar(n, tuple(np.flatnonzero(frozen).tolist()), bit_reversed)
                naming_bits = n / 2 + math.log2(2 * len(places) * len(sequences))
                best = gain, Proposal((*outer[n == length and not frames.open_ended :], code), naming_bits)
            yield None
    yield best[1]


def frozen_inputs(llrs: Floats) -> tuple[float, Flags, int]:
    """The bits that freezing gains over all words, which inputs are frozen, and how many were looked at.

    An input too noisy to judge is frozen, as a designer would have it. One whose channel is better than
    that of a free input is free, although a field of the payload may keep it constant.
    """
    n = llrs.shape[1]
    frozen, gains = np.ones(n, bool), []

    def decide(index: int, means: Doubles) -> Doubles:
        gain = float(np.log2(1 + TRUST * means).sum())
        power, violations = np.mean(means**2), np.count_nonzero(means < -SURE)
        allowed = NOISY_VIOLATIONS if power < CLEAN else MOST_VIOLATIONS
        varies = power > RELIABLE and violations > 1 + allowed * np.count_nonzero(np.abs(means) > SURE)
        frozen[index] = not varies and all(frozen[worse] for worse in _worse_inputs(index))
        gains.append(max(gain, 0.0) * frozen[index])
        if not frozen[index] and sum(gains) < len(means):
            raise _Uncoded
        return np.ones_like(means) if frozen[index] else np.where(means < 0, -1.0, 1.0)

    try:
        cancel(np.tanh(llrs.T.astype(np.float64) * -CAUTION / 2), decide, np.zeros(n, bool))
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
