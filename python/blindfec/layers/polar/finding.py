"""Find a polar code's frozen inputs, by successive cancellation on many frames at once."""

import math
from collections.abc import Generator, Iterator
from itertools import product

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats
from blindfec.budget import Budget
from blindfec.channel.symbols import spread
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.span import Span
from blindfec.layers.parts.likelihoods import calibrated
from blindfec.layers.parts.one_word import is_repetitive
from blindfec.layers.polar.cancellation import bit_reversal, cancel, transform
from blindfec.layers.polar.layer import Polar
from blindfec.layers.polar.subcubes import subcube_checks
from blindfec.layers.scrambler.layer import Whitening
from blindfec.layers.scrambler.over_code import descrambling
from blindfec.layers.scrambler.sequences import NAMED

LENGTHS = tuple(1 << power for power in range(6, 12))  # a shorter one is as likely a systematic Hamming code
FEWEST_FRAMES, SAMPLE_FRAMES, COMPARED_FRAMES = 8, 128, 384
MOST_STARTS = 3
MOST_REFINEMENTS, FEWEST_CLEAN, CLEAN_LLR = 3, 20, 20.0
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
    if len(frames) < FEWEST_FRAMES or context.within("block", "crc", "hdlc", "turbo", "convolutional"):
        return
    length, sample = int(np.median(frames.lengths)), Frames(frames.frames[:COMPARED_FRAMES])
    sizes = [n for n in LENGTHS if n <= length]
    places = [(start, n) for start in frames.starts[:MOST_STARTS] for n in sizes if start + n <= length]
    if not frames.open_ended:  # the word fills most of the frame, and may follow a header
        places = [place for place in places if 2 * place[1] > length] + [(length - n, n) for n in sizes[-1:]]
    samples = {place: words for place in places if len(words := _cleanest(sample, *place)) >= FEWEST_FRAMES}
    best: tuple[float, Proposal | None] = (0.0, None)
    for whitened in (False, True)[: 2 - frames.open_ended]:
        for (start, n), llrs in samples.items() if not best[1] else ():
            ways = (yield from _whitenings(llrs, context)) if whitened else [(Whitening(), 0.0)]
            for (whitening, bits), bit_reversed in product(ways, (False, True)):
                plain = whitening.soft_undone(llrs[:SAMPLE_FRAMES])
                order = bit_reversal(n) if bit_reversed else np.arange(n)
                gain, frozen, asked = frozen_inputs(plain[:, order])
                context.budget.spend(WORK_PER_INPUT * (asked + n // 8))
                if gain > max(best[0], LEAST_GAIN * n * len(plain)) and not frozen.all():
                    cut: tuple[Layer, ...] = (
                        () if n == length and not frames.open_ended else (Span(start, n),)
                    )
                    code = _refined(plain, frozen, bit_reversed, context.budget)
                    naming_bits = n / 2 + math.log2(4 * len(places)) + bits
                    best = gain, Proposal((*cut, *whitening.layers(), code), naming_bits)
                if not best[1]:  # once there is a code, a rival must not end the search before it is told
                    yield None
    yield best[1]


def _refined(llrs: Floats, frozen: Flags, bit_reversed: bool, budget: Budget) -> Polar:
    """Errors in bursts, as behind a Viterbi decoder, hide frozen inputs. Those found tell clean words."""
    n = len(frozen)
    order = bit_reversal(n) if bit_reversed else np.arange(n)
    for _ in range(MOST_REFINEMENTS):
        broken = transform((llrs[:, order] > 0).view(np.uint8))[:, frozen].any(axis=1)
        if not broken.any() or np.count_nonzero(~broken) < FEWEST_CLEAN:
            break
        _, more, asked = frozen_inputs(np.sign(llrs[~broken][:, order]) * np.float32(CLEAN_LLR))
        budget.spend(WORK_PER_INPUT * asked)
        if more.all() or more.sum() <= frozen.sum():
            break
        frozen = more
    return Polar(n, tuple(np.flatnonzero(frozen).tolist()), bit_reversed)


def _cleanest(sample: Frames, start: int, n: int) -> Floats:
    """The LLRs of the words at one place, cleanest first."""
    words = sample.rows(n, start)
    words = words[~is_repetitive(words > 0)]
    return calibrated(words[np.argsort(spread(words))]) if len(words) else words


def _whitenings(llrs: Floats, context: Context) -> Generator[None, None, list[tuple[Whitening, float]]]:
    """The scramblers to try, and the bits that name each: what the lightest checks give, or named ones."""
    checks, work = subcube_checks(llrs)
    context.budget.spend(work)
    yield None
    if checks and (solved := (yield from descrambling(llrs, checks, context.budget))):
        return [solved]
    if not checks and len(llrs) >= SAMPLE_FRAMES:
        return []
    return [(Whitening(sequence=name), math.log2(len(NAMED))) for name in NAMED]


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
