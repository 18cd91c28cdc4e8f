from itertools import combinations

import numpy as np
import pytest

from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.length.ends import burst_ends, explain_ends
from blindfec.layers.length.layer import BurstEnd, GolayLength, LengthField, Span

SIZES = np.array([10, 31, 17, 44, 25, 300, 12])


def bursts(layer, sizes=SIZES):
    """Open-ended frames: each runs on into noise."""
    rng = np.random.default_rng(0)
    sent = layer.send(Frames.of_bits(rng.integers(0, 2, 8 * size) for size in sizes), rng)
    padded = [np.append(frame.values, np.zeros(400)) for frame in sent]
    return Frames(tuple(Frame(np.float32(x + rng.normal(0, 0.2, len(x)))) for x in padded), open_ended=True)


@pytest.mark.parametrize(
    "layer",
    [
        LengthField(0, 16, 16, 2),
        LengthField(8, 16, 24, -3, "lowest-byte-first"),
        BurstEnd(8),
        BurstEnd(8, 16),
    ],
)
def test_the_ends_are_explained(layer):
    ends = dict(enumerate(layer.start + 8 * SIZES))
    assert explain_ends(bursts(layer), layer.start, ends)[0] == (layer,)


def test_one_length_is_a_span():
    assert explain_ends(bursts(Span(3), [20] * 4), 3, dict.fromkeys(range(4), 163))[0] == (Span(3, 160),)


def test_ends_that_nothing_marks_are_not_explained():
    assert explain_ends(bursts(Span(), [400] * 7), 0, dict(enumerate(8 * SIZES))) is None


def test_a_bursts_end_shows_in_the_magnitudes():
    assert np.abs(burst_ends(bursts(Span())) - 8 * SIZES).max() <= 2


@pytest.mark.parametrize("construction", ["0xc75", "0xae3", "bordered"])
def test_a_golay_length_survives_any_three_errors(construction):
    layer = GolayLength(construction)
    sent = bursts(layer, [37]).frames[0].values
    damaged = []
    for places in combinations(range(24), 3):
        values = np.sign(sent)
        values[list(places)] *= -1
        damaged.append(Frame(values))
    assert layer.receive(Frames(tuple(damaged))).lengths.tolist() == [8 * 37] * len(damaged)
