"""Propose the additive scrambler without which the payload is far from random."""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Bits
from blindfec.channel.symbols import spell
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.crc.search.sample import start_bits
from blindfec.layers.scrambler.bias import MOST_FRAMES, byte_bias, consensus
from blindfec.layers.scrambler.from_payload import Fit, named_fits, register_fits
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.scrambler.multiframe import HEAD_BITS, MOST_GROUPED, MultiframeScrambler
from blindfec.layers.scrambler.sequences import NAMED

NAMED_STARTS = 24
# A checked frame with this much bias is in clear, and whatever sequence others hold is their fill.
CLEAR_BITS = 24.0
DVB = MultiframeScrambler("dvb")


def find_scrambler(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    inner = context.outer[max((i for i, layer in enumerate(context.outer) if layer.is_check), default=0) :]
    checked = any(layer.is_check for layer in inner)
    if not len(frames) or any(isinstance(layer, AdditiveScrambler | MultiframeScrambler) for layer in inner):
        return
    context.budget.spend(2e-3)
    if (
        checked
        and not frames.open_ended
        and any(byte_bias(frame.bits[:4096]) > CLEAR_BITS for frame in frames.frames[:MOST_FRAMES])
    ):
        return
    starts = dict(list(start_bits(frames.starts).items())[:NAMED_STARTS])
    # Zeros under a self-synchronising scrambler also obey its rule, but differ from frame to frame.
    fit = yield from _best_fit(consensus(frames), starts, context, checked or len(frames) < 3)
    if fit:
        whitening = replace(fit.whitening, inverted=False) if checked else fit.whitening
        yield Proposal(whitening.layers(), fit.naming_bits)


def find_multiframe(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    if (
        context.after("hdlc")
        or len(set(frames.lengths[:256].tolist())) != 1
        or len(frames.frames[0]) < 4 * HEAD_BITS
    ):
        return
    heads = [spell(frame.bits[:HEAD_BITS]) for frame in frames.frames[:256]]
    common = Counter(heads).most_common(2)
    context.budget.spend(1e-3)
    if len(common) < 2 or int(common[0][0], 2) ^ int(common[1][0], 2) != (1 << HEAD_BITS) - 1:
        return
    # Frames may be lost, so they are counted by their places.
    gaps = np.diff([frame.place for frame in frames.frames[:256]], prepend=frames.frames[0].place).clip(1)
    numbers = np.cumsum(np.round(gaps / gaps[1:].min()))[np.array(heads) == common[1][0]]
    count = int(np.diff(numbers).min()) if len(numbers) > 1 else DVB.frames
    if not 2 <= count <= MOST_GROUPED:
        return
    layer = MultiframeScrambler("dvb", count, common[1][0])
    if layer == DVB:
        yield Proposal((layer,), 2.0)
        return
    fit = yield from _best_fit(consensus(layer.groups(frames)), {0: 0.0}, context, False)
    if fit and fit.whitening.sequence and not fit.whitening.start:
        yield Proposal((replace(layer, sequence=fit.whitening.sequence),), fit.naming_bits + HEAD_BITS + 4)


def _best_fit(
    row: Bits, starts: dict[int, float], context: Context, wary: bool
) -> Generator[None, None, Fit | None]:
    """`wary` refuses a sequence without a name that shows in one stretch alone."""
    fits = list(named_fits(row, starts, context.budget))
    yield None
    if not fits:
        for fit in register_fits(row, starts, context.budget):
            if fit is None:
                yield None
            else:
                fits.append(fit)
    best = max(fits, key=lambda fit: fit.net, default=None)
    return None if best and wary and best.one_run and best.whitening.sequence not in NAMED else best
