"""Solve for an additive scrambler that lies over a convolutional code in frames."""

from collections.abc import Generator, Sequence

import numpy as np

from blindfec.budget import Budget
from blindfec.layers.base.layer import Proposal
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.convolutional.checks import Check
from blindfec.layers.convolutional.polynomials import delays
from blindfec.layers.length.span import Span
from blindfec.layers.marker.periodic import fixed_columns
from blindfec.layers.scrambler.over_code import FEWEST_SCRAMBLED, descrambling, differences

MOST_FRAMES, MOST_COLUMNS = 256, 768
FEWEST_COLUMNS = 96


class FrameHeads:
    """The start of each frame, where a scrambler is in step with those of all the others."""

    def __init__(self, frames: Frames) -> None:
        sample = Frames(frames.sure().frames[:MOST_FRAMES])
        self._rows = sample.rows(min(int(np.quantile(sample.lengths, 0.2)), MOST_COLUMNS))
        self._start = frames.starts[0]

    @property
    def are_enough(self) -> bool:
        return len(self._rows) >= FEWEST_SCRAMBLED and self._rows.shape[1] >= FEWEST_COLUMNS

    def differences(self) -> Frames:
        """They are words of the code, without the scrambler. Columns that never change are erased."""
        return Frames(tuple(map(Frame, differences(self._rows) * ~fixed_columns(self._rows))))

    def descrambler(
        self, checks: Sequence[Check], stride: int, budget: Budget
    ) -> Generator[None, None, Proposal | None]:
        """From checks that hold on the differences. None if they need no scrambler, or none fits."""
        varied = ~fixed_columns(self._rows)
        start, width = min(self._start, int(varied.argmax())), len(varied)
        shifted = [
            (shape, taps + shift)
            for shape, taps in enumerate(np.array(delays(check.places)) for check in checks)
            for shift in range(0, width - taps[-1], stride)
            if taps[0] + shift >= start and varied[taps + shift].any()
        ]
        if not shifted:
            return None
        shapes, columns = np.array([shape for shape, _ in shifted]), [taps - start for _, taps in shifted]
        found = yield from descrambling(self._rows[:, start:], columns, budget, shapes)
        return found and Proposal((*[Span(start)] * bool(start), *found[0].layers()), found[1], screened=True)
