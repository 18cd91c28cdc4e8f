"""What a capture looks like, and where a link's frames lie in it: for the report, and for advice."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Floats
from blindfec.channel.iq import oversampled
from blindfec.channel.symbols import cut, spread
from blindfec.layers.base.signal import ComplexStream, Frames, Signal, Stream
from blindfec.layers.marker.extents import SIGNAL_SPREAD
from blindfec.layers.marker.periods import find_periods
from blindfec.link.partial_link import MOST_SYMBOLS, PartialLink, opening

Appearance = Literal["noise", "samples", "data", "hard bits", "constant", "points"]

BLOCK = 128
SHOWN_POINTS, SHOWN_FRAMES, PERIOD_SAMPLE = 2000, 4096, 1 << 18
APPEARANCES = {
    "noise": "The symbols look like noise, or like a signal too weak to show two levels.",
    "samples": "Neighbouring values are alike, as samples are: demodulate and recover the clock first.",
    "data": "The symbols look like data: they gather at two levels.",
    "hard bits": "The input is hard bits, which cannot show whether they are data or noise.",
    "constant": "The symbols never change.",
    "points": "The input is the points of a constellation.",
}


@dataclass(frozen=True, eq=False)
class Overview:
    """Of the first `length` symbols. `bursts` are the starts and stops of the stretches that look like data.

    `framed` is the first signal of the link that is cut into frames, and `passed` the frames that come out.
    """

    length: int
    appearance: Appearance
    values: NDArray[Any]  # an even sample of the symbols
    bursts: tuple[tuple[int, int], ...] = ()
    periods: tuple[int, ...] = ()
    framed: Frames | None = None
    passed: Frames | None = None

    def describe(self) -> str:
        covered = sum(stop - start for start, stop in self.bursts)
        parts = [APPEARANCES[self.appearance]]
        if self.bursts and covered < 0.9 * self.length:
            count, first = len(self.bursts), self.bursts[0][0]
            bursts = f"{count:,} bursts, the first" if count > 1 else "one burst,"
            parts.append(f"They do so in {bursts} from symbol {first:,}.")
        if self.periods:
            parts.append(f"The stream resembles itself every {' and '.join(map(str, self.periods))} symbols.")
        return " ".join(parts)


def overview_of(capture: Signal, best: PartialLink) -> Overview:
    """Nothing is decoded again: the frames are those that the search has seen."""
    head = opening(capture, MOST_SYMBOLS)
    values = (head.joined() if isinstance(head, Frames) else head).values
    sample = values[:: 1 + len(values) // SHOWN_POINTS]
    framed = next((signal.sure() for signal in _signals(best) if isinstance(signal, Frames)), None)
    passed = best.output if best.proof.accepted and isinstance(best.output, Frames) else None
    frames = [signal and Frames(signal.frames[:SHOWN_FRAMES]) for signal in (framed, passed)]
    if passed and (best.is_excerpt or len(passed) > SHOWN_FRAMES):
        # The rest would seem to hold no frames.
        shown = passed.frames[:SHOWN_FRAMES]
        values = values[: max(BLOCK, shown[-1].place + shown[-1].place // len(shown))]
    if isinstance(head, ComplexStream):
        return Overview(len(values), "points", sample, (), (), *frames)
    bursts = _bursts(values)
    appearance = _appearance(values, bool(bursts))
    looks_further = not best.proof.accepted and type(head) is Stream
    periods = tuple(find_periods(values[:PERIOD_SAMPLE], most=2)) if looks_further else ()
    return Overview(len(values), appearance, sample, bursts if appearance == "data" else (), periods, *frames)


def _signals(candidate: PartialLink) -> list[Signal | None]:
    earlier = _signals(candidate.parent) if candidate.parent else []
    return [*earlier, candidate.received, candidate.output]


def _appearance(values: Floats, has_bursts: bool) -> Appearance:
    sample = values[: 1 << 15]
    if not len(values) or values.min() == values.max():
        return "constant"
    if oversampled(sample - sample.mean(dtype=np.float64)):
        return "samples"
    if len(np.unique(np.abs(sample[sample != 0]))) == 1:
        return "hard bits"
    return "data" if has_bursts else "noise"


def _bursts(values: Floats) -> tuple[tuple[int, int], ...]:
    spreads = spread(cut(values, BLOCK))
    if len(spreads) < 3:
        return ()
    # One block alone may look like either, so each goes with the median of three.
    smooth = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(spreads, 1, "edge"), 3), axis=1)
    edges = np.flatnonzero(np.diff(smooth < SIGNAL_SPREAD, prepend=False, append=False)).reshape(-1, 2)
    return tuple((BLOCK * start, BLOCK * stop) for start, stop in edges.tolist())
