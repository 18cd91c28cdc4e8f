"""Which parts of a decoded message are news. Repeats and shift-register sequences are no evidence of a code.

A scrambler on flags or on idle fill obeys a convolutional code's check exactly. What gives it away is that
the "message" then follows the scrambler's rule as well.
"""

import numpy as np

from blindfec.arrays import Bits, Flags, Integers
from blindfec.channel.symbols import signs
from blindfec.layers.base.shift_registers import linear_complexity
from blindfec.layers.convolutional.checks import Excerpt
from blindfec.layers.convolutional.polynomials import filtered, mirrored
from blindfec.layers.convolutional.sampling import words_at

REPEAT_BITS = 32  # a message that has had so many bits in a row before is a repeat
# Rules that the whole message shares: their span, how many are sought, and the effort for each.
RULE_SPAN, MOST_RULES, RULE_ROWS, RULE_ROUNDS = 40, 2, 384, 40
OBEYED_BITS = 20  # in a row, for a stretch to count as following a rule
# Stretches are also tested one by one, which needs no other like them.
PIECE_BITS, MOST_PIECES = 128, 32


def fresh_blocks(message: Flags, blocks: Integers) -> Flags:
    """For each row of a message, whether it is news. `blocks` gives the rows' places in the signal."""
    bits = message.ravel().view(np.uint8)
    stale = _repeats(bits)
    for _ in range(MOST_RULES):
        if not (ruled := _by_shared_rule(bits, stale)).any():
            break
        stale |= ruled
    fresh = ~stale.reshape(message.shape).any(axis=1)
    rows, height = np.flatnonzero(fresh), -(-PIECE_BITS // message.shape[1])
    # Each tested piece answers for the rows up to the next one. It stops at a gap, and its ends are unsure.
    for part in np.array_split(rows, min(max(len(rows) // height, 1), MOST_PIECES)):
        stretch = max(np.split(part, np.flatnonzero(np.diff(blocks[part]) > 1) + 1), key=len)
        piece = message[stretch[1:-1][:height]].ravel().view(np.uint8)
        fresh[part] = 5 * linear_complexity(piece) > 2 * len(piece)
    return fresh


def _repeats(bits: Bits) -> Flags:
    """In either polarity."""
    words = words_at(bits ^ np.roll(bits, 1), np.arange(max(0, len(bits) - REPEAT_BITS + 1)), REPEAT_BITS)
    seen = np.zeros(len(bits), bool)
    seen[: len(words)] = True
    seen[np.unique(words, return_index=True)[1]] = False
    return _sums(seen, REPEAT_BITS) > 0


def _by_shared_rule(bits: Bits, stale: Flags) -> Flags:
    """The stretches that obey the strongest parity check of the bits that are not yet `stale`."""
    rng = np.random.default_rng(0)
    # Magnitudes that vary slowly and at random spread the windows over the whole message.
    sizes = np.repeat(rng.uniform(1, 2, len(bits) // RULE_SPAN + 1), RULE_SPAN)[: len(bits)]
    excerpt = Excerpt((signs(bits) * sizes * ~stale).astype(np.float32))
    for places, weight in excerpt.candidates(1, list(range(RULE_SPAN)), RULE_ROWS, RULE_ROUNDS, rng)[:1]:
        if weight > RULE_SPAN:
            syndromes = filtered(bits, mirrored(places, places.bit_length()))
            ends = np.isin(_sums(syndromes, OBEYED_BITS), (0, OBEYED_BITS))
            return (_sums(ends[::-1], OBEYED_BITS + places.bit_length()) > 0)[::-1] & ~stale
    return np.zeros(len(bits), bool)


def _sums(flags: Flags | Bits, length: int) -> Integers:
    """Of the `length` flags that end at each place."""
    totals = flags.cumsum(dtype=np.int64)
    totals[length:] -= totals[:-length].copy()
    return totals
