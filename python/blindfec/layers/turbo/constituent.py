"""Find a turbo code's first encoder, which takes the message in order, and where its word starts.

Every small recursive encoder has one parity check, and each is tried. Syndromes are summed over the frames
at each step before they are squared, so a scrambler outside the code hides nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.codes.polynomials import product
from blindfec.layers.convolutional.polynomials import common_factor, delays
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits
from blindfec.layers.turbo.code import MESSAGE, Multiplex

LARGEST_MEMORY = 4
FIRST_PARITY, SECOND_PARITY = (0, 1), (1, 1)
SYNDROMES, FEWEST_STEPS = 12_000, 24  # for each encoder, over frames and steps
LARGEST_SQUARE = 9.0  # of one step's deviation, so that a few tied fields cannot pass for a code
LEAST_DEVIATIONS = 7.0
LATEST_START = 200  # symbols
START_STEPS, START_FRAMES = 32, 96
LARGEST_STEP_GAIN = 2.0  # times that of a good step
END_DOUBT, END_SLACK = 8.0, 2  # nats, and steps, by which a word may outlast its likeliest end
SUREST = 0.98  # a syndrome is never trusted further


@dataclass(frozen=True)
class Start:
    """The word begins at `symbol`, and so does the `scrambler`."""

    symbol: int
    scrambler: str | None
    inverted: bool

    def mask(self, length: int) -> Floats:
        bits = scrambler_bits(self.scrambler, length) if self.scrambler else np.zeros(length, np.uint8)
        return signs(bits) * np.float32(1 if self.inverted else -1)


@cache
def small_encoders() -> list[tuple[int, int]]:
    """Each feedback with each forward polynomial that is no longer and shares no factor with it."""
    feedbacks = range(5, 2 << LARGEST_MEMORY, 2)
    return [(f, g) for f in feedbacks for g in range(3, 1 << f.bit_length(), 2) if common_factor(f, g) == 1]


def best_encoder(expected: Floats, multiplex: Multiplex, phase: int) -> tuple[float, tuple[int, int]]:
    """The encoder whose check stands out most if a period starts at `phase`, and by how many deviations.

    `expected` has a row for each frame, with the mean of +1 for a 0 and -1 for a 1, less the column's.
    """
    period, reach = multiplex.pattern.period_steps, LARGEST_MEMORY * multiplex.pattern.period_steps
    steps = multiplex.pattern.steps_in(expected.shape[1] - phase)
    times = reach + np.flatnonzero(multiplex.sends(FIRST_PARITY, steps)[reach:])
    times = times[:: max(1, len(times) // max(FEWEST_STEPS, SYNDROMES // len(expected)))]
    if not len(times):
        return 0.0, small_encoders()[0]
    inputs, parities = (phase + places for places in _streams(multiplex, steps))
    by_input = _products([expected[:, inputs[times - delay]] for delay in range(reach + 1)])
    by_parity = _products([expected[:, parities[times - delay]] for delay in range(0, reach + 1, period)])
    feedbacks = np.array([feedback for feedback, _ in small_encoders()])
    syndromes = by_input[[_input_taps(encoder, period) >> 1 for encoder in small_encoders()]]
    syndromes *= by_parity[feedbacks >> 1]
    squares = syndromes.sum(axis=1) ** 2 / (np.einsum("efs,efs->es", syndromes, syndromes) + 1e-20)
    scores = (np.minimum(squares, LARGEST_SQUARE).mean(axis=1) - 1) * math.sqrt(len(times) / 2)
    return float(scores.max()), small_encoders()[int(scores.argmax())]


def step_gains(expected: Floats, multiplex: Multiplex, encoder: tuple[int, int]) -> Floats:
    """For words along the last axis that start at zero: the nats that the check gains at each step."""
    period, steps = multiplex.pattern.period_steps, multiplex.pattern.steps_in(expected.shape[-1])
    inputs, parities = (expected[..., places] for places in _streams(multiplex, steps))
    syndromes = np.full(inputs.shape, SUREST, np.float32) * multiplex.sends(FIRST_PARITY, steps)
    for stream, taps, stretch in ((inputs, _input_taps(encoder, period), 1), (parities, encoder[0], period)):
        for delay in delays(taps):
            syndromes[..., delay * stretch :] *= stream[..., : steps - delay * stretch]
    return np.log1p(syndromes)


def check_places(multiplex: Multiplex, encoder: tuple[int, int], symbols: int) -> list[Integers]:
    """The symbols of the encoder's check at each step, but for the first few."""
    period, steps = multiplex.pattern.period_steps, multiplex.pattern.steps_in(symbols)
    inputs, parities = _streams(multiplex, steps)
    taps, feedback = np.array(delays(_input_taps(encoder, period))), period * np.array(delays(encoder[0]))
    times = np.flatnonzero(multiplex.sends(FIRST_PARITY, steps))
    return [np.append(inputs[time - taps], parities[time - feedback]) for time in times[times >= START_STEPS]]


def best_start(
    expected: Floats,
    multiplex: Multiplex,
    phase: int,
    encoder: tuple[int, int],
    scramblers: Sequence[str | None] = (None, *NAMED),
) -> Start | None:
    """Where the check holds from a register of zeros, under one of the `scramblers`."""
    period = multiplex.pattern.period_symbols
    width = min(START_STEPS * period, expected.shape[1] // 2)
    firsts = np.arange(phase, min(LATEST_START, expected.shape[1] - width), period)
    if not len(firsts):
        return None
    heads = expected[:, firsts[:, None] + np.arange(width)]
    # A marker's last bits may pass for coded zeros, but then the second parity is constant too.
    varied = np.abs(heads[..., :period].mean(axis=0)) < 0.5 * np.abs(heads[..., :period]).mean(axis=0)
    weights = np.where(varied.any(axis=1), 1.0, 0.5)

    def gains(start: Start, frames: int | None) -> Floats:
        by_step = step_gains(heads[:frames] * start.mask(width), multiplex, encoder).sum(axis=0)
        # The first checks are light, and one that holds at a wrong start must not outweigh one that fails.
        most = LARGEST_STEP_GAIN * np.quantile(by_step, 0.75, axis=1, keepdims=True).clip(0)
        return np.minimum(by_step, most).sum(axis=1) * weights

    ways = [Start(0, scrambler, inverted) for scrambler in scramblers for inverted in (False, True)]
    best = max(ways, key=lambda way: gains(way, START_FRAMES).max())
    # Without a scrambler, a later start fails only at its first few steps, and that takes all frames to see.
    totals = gains(best, None)
    return replace(best, symbol=int(firsts[totals.argmax()])) if totals.max() > 0 else None


def last_step(expected: Floats, multiplex: Multiplex, encoder: tuple[int, int]) -> int:
    """The most steps that the words may have. They start with the rows."""
    gains = step_gains(expected, multiplex, encoder).sum(axis=0)
    # What follows a burst gains next to nothing, so each step must earn a share of the usual.
    totals = (gains - gains[2 * LARGEST_MEMORY : 4 * START_STEPS].mean() / 4).cumsum()
    return min(int(np.flatnonzero(totals >= totals.max() - END_DOUBT)[-1]) + 1 + END_SLACK, len(gains))


def _streams(multiplex: Multiplex, steps: int) -> list[Integers]:
    places = multiplex.places(steps)
    return [places[:, multiplex.outputs.index(output)] for output in (MESSAGE, FIRST_PARITY)]


def _input_taps(encoder: tuple[int, int], period: int) -> int:
    """The check's taps on the message. With every other parity sent, it is f(D) times the plain check."""
    feedback, forward = encoder
    return forward if period == 1 else product(feedback, forward)


def _products(factors: list[Floats]) -> Floats:
    """The first factor times each subset of the others."""
    table = np.empty((1 << len(factors) - 1, *factors[0].shape), np.float32)
    table[0] = factors[0]
    for bit, factor in enumerate(factors[1:]):
        np.multiply(table[: 1 << bit], factor, out=table[1 << bit : 2 << bit])
    return table
