"""Recover a turbo code's interleaver one step at a time (Cluzeau, Finiasz and Tillich, 2010).

Each frame keeps its chances for the second encoder's state. The next message bit is the unused one that best
predicts the next parity over all frames. Where that parity is punctured, two bits are chosen together, and
their order shows only some steps later, so several guesses are kept.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Flags, Floats, Integers
from blindfec.budget import Budget
from blindfec.layers.convolutional.code import ConvolutionalCode

MOST_GUESSES, SHORTLIST = 16, 4
BEHIND_NATS = 14.0  # a guess that falls so far behind the best is dropped
GIVE_UP_NATS = 30.0  # below the best total so far, net of what the choices cost
STATE_LEAK = 1e-4  # of a frame's chances, to every state: a frame recovers from a bit that was misjudged
ALIKE = 0.8  # the correlation at which two guesses share one search for pairs
PAIR_FRAMES = 160  # the frames that rank all pairs
SECONDS_A_GUESS, SECONDS_A_PRODUCT, SECONDS_A_PAIR = 4e-4, 5e-10, 1e-10
_PairSearch = tuple[Integers, Floats, Integers]  # the unused bits, each frame's slope, and the best pairs


@dataclass(frozen=True)
class _Guess:
    nats: float
    order: tuple[int, ...]
    unused: Integers
    states: Floats  # a row for each state, a column for each frame


class _Trellis:
    def __init__(self, encoder: tuple[int, int]) -> None:
        labels = ConvolutionalCode(encoder).labels()
        registers, states = np.arange(len(labels)), len(labels) // 2
        # For each input and parity, the matrix that moves the states' chances.
        self.moves = np.zeros((2, 2, states, states), np.float32)
        self.moves[labels & 1, labels >> 1, registers % states, registers >> 1] = 1
        self.by_input = self.moves.sum(axis=1)
        # The sign of the parity from each state with an input of 0; an input of 1 turns it round.
        self.parity = (self.moves[0, 0] - self.moves[0, 1]).sum(axis=0)

    def advanced(self, states: Floats, bit: Floats, parity: Floats | None) -> Floats:
        """Not normalised: each column's sum is the likelihood of the parity against a random one."""
        if parity is None:
            zero, one = self.by_input @ states
        else:
            seen = self.parity[:, None] * parity
            zero, one = self.by_input[0] @ (states * (1 + seen)), self.by_input[1] @ (states * (1 - seen))
        return (zero * (1 + bit) + one * (1 - bit)) / 2


def recover_order(
    bits: Floats, parities: Floats, sent: Flags, encoder: tuple[int, int], budget: Budget
) -> Generator[None, None, tuple[int, ...]]:
    """The message bit of each step, for as long as the parities bear that out. Use with `yield from`.

    `bits` and `parities` have a row for each step, with each frame's mean of +1 for a 0 and -1 for a 1.
    `sent` says which steps have a parity; at most one in a row has none.
    """
    trellis, squares = _Trellis(encoder), bits**2
    start = np.zeros((len(trellis.parity), bits.shape[1]), np.float32)
    start[0] = 1
    guesses, cost, peak = [_Guess(0.0, (), np.arange(len(bits)), start)], 0.0, 0.0
    for turn, step in enumerate(np.flatnonzero(sent).tolist()):
        count, parity, left = step + 1 - len(guesses[0].order), parities[step], len(guesses[0].unused)
        children, searches = [], list[_PairSearch]()
        for guess in guesses:
            if count == 1:
                slope = trellis.parity @ guess.states * parity
                scores = (bits @ slope - squares @ slope**2 / 2)[guess.unused]
                children += _children(trellis, guess, guess.unused[_best(scores)][:, None], bits, parity)
            else:
                children += _children(
                    trellis, guess, _best_pairs(trellis, guess, bits, parity, searches), bits, parity
                )
        products = len(guesses) * bits.size * SECONDS_A_PRODUCT * (count == 1)
        pairs = len(searches) * left**2 * PAIR_FRAMES * SECONDS_A_PAIR
        budget.spend(len(guesses) * SECONDS_A_GUESS + products + pairs)
        children.sort(key=lambda child: -child.nats)
        cost += count * math.log(left)
        peak = max(peak, children[0].nats - cost)
        if children[0].nats - cost < peak - GIVE_UP_NATS:
            break
        guesses = [child for child in children[:MOST_GUESSES] if child.nats > children[0].nats - BEHIND_NATS]
        if turn % 8 == 7:
            yield None
    return guesses[0].order


def _best(scores: Floats) -> Integers:
    best = np.argpartition(-scores, min(SHORTLIST, len(scores) - 1))[:SHORTLIST]
    return best[scores[best] >= scores.max() - BEHIND_NATS]


def _best_pairs(
    trellis: _Trellis, guess: _Guess, bits: Floats, parity: Floats, searches: list[_PairSearch]
) -> Integers:
    """For an encoder in which a bit turns round the next step's parity as well as its own."""
    slope = (trellis.parity @ trellis.by_input[0] @ guess.states) * parity
    # Guesses that differ only in the order within recent pairs mostly expect the same parity.
    for unused, other, found in searches:
        if np.array_equal(unused, guess.unused) and slope @ other > ALIKE * max(slope @ slope, other @ other):
            return found
    frames = np.argsort(-np.abs(slope))[:PAIR_FRAMES]
    rows = bits.take(frames, axis=1)[guess.unused]
    scores = (rows * slope[frames]) @ rows.T
    np.fill_diagonal(scores, -np.inf)
    partners = scores.argmax(axis=1)
    firsts = _best(scores[np.arange(len(scores)), partners])
    pairs = guess.unused[np.stack([firsts, partners[firsts]], axis=1)]
    searches.append(
        (guess.unused, slope, np.array(sorted({way for i, j in pairs.tolist() for way in ((i, j), (j, i))})))
    )
    return searches[-1][2]


def _children(
    trellis: _Trellis, guess: _Guess, choices: Integers, bits: Floats, parity: Floats
) -> list[_Guess]:
    children = []
    for *silent, last in choices.tolist():
        states = trellis.advanced(guess.states, bits[silent[0]], None) if silent else guess.states
        states = trellis.advanced(states, bits[last], parity)
        likelihoods = states.sum(axis=0)
        unused = guess.unused[(guess.unused != last) & (guess.unused != (silent or [last])[0])]
        states = states * ((1 - STATE_LEAK) / likelihoods) + np.float32(STATE_LEAK / len(states))
        nats = guess.nats + float(np.log(likelihoods).sum())
        children.append(_Guess(nats, (*guess.order, *silent, last), unused, states))
    return children
