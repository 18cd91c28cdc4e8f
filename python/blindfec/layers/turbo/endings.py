"""The turbo codes that a recovered interleaver allows: each length of message, with each kind of tail."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from blindfec.arrays import Integers
from blindfec.layers.convolutional.polynomials import mirrored
from blindfec.layers.turbo.code import Multiplex
from blindfec.layers.turbo.constituent import SECOND_PARITY
from blindfec.layers.turbo.interleavers import order_of, rule_for
from blindfec.layers.turbo.layer import Tail, Turbo

SHORTEST_MESSAGE = 32
END_STEPS = 32  # the message may end so long before the latest step at which the first encoder may
OPEN_PAIRS = 3  # under puncturing, the order within the last pairs of bits shows only in a tail
Encoder = tuple[int, int]


def endings(
    multiplex: Multiplex, encoders: tuple[Encoder, Encoder], order: tuple[int, ...], steps: int, catalog: bool
) -> Iterator[Turbo]:
    """`order` may run on into a tail or into noise. A message ends where it is a permutation so far."""
    (feedback, first), (other, second) = (
        [f"{mirrored(t, e[0].bit_length()):o}" for t in e] for e in encoders
    )
    outputs = tuple((f"1:{first}", f"2:{second}")[e] if tap else "message" for e, tap in multiplex.outputs)
    different = other if other != feedback else None
    alike = encoders[0][0].bit_length() == encoders[1][0].bit_length()
    tails: tuple[Tail, ...] = ("parallel", "serial") if alike else ("serial",)
    for k in range(max(SHORTEST_MESSAGE, steps - END_STEPS), min(steps, len(order) + 1) + 1):
        used = [bit for bit in order[:k] if bit < k]
        whole = np.array([*used, *sorted(set(range(k)) - set(used))])
        rule = rule_for(np.append(order[:k], whole[len(order) :]).astype(np.int64), catalog)
        # With no real interleaver it is a convolutional code.
        if (len(used) < k - 1 and not rule) or np.mean(
            np.diff(order_of(rule, k) if rule else whole) == 1
        ) > 0.5:
            continue
        layer = Turbo(
            k, feedback, outputs, rule or tuple(whole.tolist()), multiplex.puncturing, "none", different
        )
        yield layer
        for interleaver, tail in product([rule] if rule else _last_pairs_turned(whole, multiplex), tails):
            yield replace(layer, interleaver=interleaver, tail=tail)


def _last_pairs_turned(order: Integers, multiplex: Multiplex) -> list[str | tuple[int, ...]]:
    firsts = np.flatnonzero(~multiplex.sends(SECOND_PARITY, len(order) - 1))[-OPEN_PAIRS:]
    orders: list[str | tuple[int, ...]] = []
    for turned in product((False, True), repeat=len(firsts)):
        steps, changed = firsts[np.array(turned, bool)], order.copy()
        changed[steps], changed[steps + 1] = order[steps + 1], order[steps]
        orders.append(tuple(changed.tolist()))
    return orders
