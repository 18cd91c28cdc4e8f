"""Find an additive scrambler from the payload: a run of zeros shows the sequence itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from blindfec.arrays import Bits
from blindfec.budget import Budget
from blindfec.codes.polynomials import degree, from_bits, power_remainders, product, reciprocal, remainder
from blindfec.gf2.integers import solve
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.crc.model import to_bits
from blindfec.layers.scrambler.bias import byte_bias, gain
from blindfec.layers.scrambler.layer import Whitening
from blindfec.layers.scrambler.registers import (
    LEAST_DEGREE,
    NAMED_BITS,
    naming_bits,
    parsed,
    shifted,
    shortest_rule,
    spelled,
)
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits

SEARCHED_BITS = 2048  # of the row, in which runs are looked for
WINDOWS = (36, 52, 80)  # bits, in each of which the shortest register is found
SPARE_BITS = 8  # that a window must hold beyond those which determine its register
LONGEST_TRINOMIAL = 23
LEAST_NET_BITS = 10.0
LATEST_START, LATE_START_BITS = 256, 10.0  # of a sequence after a header that is sent in clear


@dataclass(frozen=True)
class Fit:
    """`one_run` says that the only bias is a single stretch, which could be pseudo-random fill."""

    whitening: Whitening
    naming_bits: float
    evidence: float
    one_run: bool

    @property
    def net(self) -> float:
        return self.evidence - self.naming_bits


def named_fits(row: Bits, starts: dict[int, float], budget: Budget) -> Iterator[Fit]:
    for start, bits in starts.items():
        budget.spend(len(NAMED) * 4e-5)
        for name in NAMED:
            for fit in _fitted(row, name, start, bits + NAMED_BITS):
                yield fit
                # A sequence plus itself with its bytes turned is far from random too.
                polynomial, first, turn = parsed(name)
                yield from _fitted(row, spelled(polynomial, first, not turn), start, bits + NAMED_BITS + 2)


def register_fits(row: Bits, starts: dict[int, float], budget: Budget) -> Iterator[Fit | None]:
    """Any shift register whose output fills a run of the row, as it is or with its bytes turned."""
    seen = set[tuple[str, int]]()
    phases = list(dict.fromkeys(start % 8 for start in starts))[:2]
    for turn, phase in [(False, 0)] + [(True, phase) for phase in phases]:
        bits = turn_bytes(row[phase:][:SEARCHED_BITS]) if turn else row[:SEARCHED_BITS]
        budget.spend(len(bits) * 1.5e-5 + 6e-3)
        polynomials = dict.fromkeys([*_rules(bits, WINDOWS), *_usual_polynomials()])
        from_runs = [_from_longest_run(bits, polynomial, turn) for polynomial in polynomials]
        for sequence in [*from_runs, *_from_top_bits(bits, turn)]:
            if sequence and (sequence, phase) not in seen and len(seen) < 64:
                seen.add((sequence, phase))
                budget.spend(1e-3)
                yield from _placed(row, sequence, phase, starts)
        yield None


def _rules(bits: Bits, windows: tuple[int, ...]) -> Iterator[int]:
    changes = bits[1:] ^ bits[:-1]  # these follow the same rule in either polarity
    for size in windows:
        for start in range(0, len(changes) - size + 1, size // 4):
            polynomial = shortest_rule(changes[start : start + size])
            if 2 * degree(polynomial) + SPARE_BITS <= size and _is_scrambler(polynomial):
                yield polynomial


@cache
def _usual_polynomials() -> list[int]:
    trinomials = [1 << top | 1 << tap | 1 for top in range(5, LONGEST_TRINOMIAL + 1) for tap in range(1, top)]
    named = [parsed(name)[0] for name in NAMED]
    return [*named, *map(reciprocal, named), *filter(_is_scrambler, trinomials)]


def _is_scrambler(polynomial: int) -> bool:
    """Whether x ** 2 ** degree is x modulo it, as for every irreducible one and for no short fill pattern."""
    if degree(polynomial) <= LEAST_DEGREE or not polynomial & polynomial.bit_count() & 1:
        return False
    power = 0b10
    for _ in range(degree(polynomial)):
        power = remainder(product(power, power), polynomial)
    return power == 0b10


def _from_longest_run(bits: Bits, polynomial: int, turn: bool) -> str | None:
    """The sequence from the row's first bit that continues the longest stretch which obeys this rule."""
    size = degree(polynomial)
    count = len(bits) - size
    if count < 2 * SPARE_BITS:
        return None
    taps = [tap for tap in range(size + 1) if polynomial >> tap & 1]
    sums = np.bitwise_xor.reduce([bits[tap : tap + count] for tap in taps])
    edges = np.concatenate([[0], np.flatnonzero(sums[1:] != sums[:-1]) + 1, [count]])
    # A constant stretch obeys every rule, so a run counts only where the row changes.
    changes = np.append(0, np.cumsum(bits[1:] != bits[:-1]))
    lengths = np.diff(edges) * (changes[edges[:-1] + size] > changes[edges[:-1]])
    longest = int(lengths.argmax())
    if lengths[longest] < np.log2(count) + 5:
        return None
    place = int(edges[longest])
    plain = shifted(spelled(polynomial, bits[place : place + size] ^ sums[place]), -place)
    return spelled(polynomial, parsed(plain)[1], turn)


def _from_top_bits(bits: Bits, turn: bool) -> Iterator[str]:
    """The top bit of each byte of text is 0, and every eighth bit of a sequence obeys the sequence's rule."""
    for phase in range(8):
        column = bits[phase::8]
        for polynomial in dict.fromkeys(_rules(column, WINDOWS[:2])):
            if sampled := _from_longest_run(column, polynomial, False):
                size = degree(polynomial)
                basis = power_remainders(polynomial, 8 * size)[::-1, ::-1][:, phase::8]
                if solved := solve(map(from_bits, basis), from_bits(parsed(sampled)[1])):
                    yield spelled(polynomial, to_bits(solved[0], size)[::-1], turn)


def _placed(row: Bits, sequence: str, phase: int, starts: dict[int, float]) -> Iterator[Fit]:
    """`sequence` is in step with the row from bit `phase`. Try the starts at which it is cheapest to name."""
    polynomial, first, turn = parsed(sequence)
    ahead = scrambler_bits(spelled(polynomial, first), LATEST_START + len(first))
    states = np.lib.stride_tricks.sliding_window_view(ahead, len(first))
    known = [np.ones_like(first)] + [seed for rule, seed, _ in map(parsed, NAMED) if rule == polynomial]
    marked = phase + np.flatnonzero(np.any([(states == seed).all(axis=1) for seed in known], axis=0))
    costs = dict.fromkeys([*marked.tolist(), *range(8)], LATE_START_BITS) | dict(list(starts.items())[:4])
    for start, bits in costs.items():
        if not (turn and (start - phase) % 8):
            moved = shifted(sequence, start - phase)
            yield from _fitted(row, moved, start, starts.get(start, bits) + naming_bits(moved))


def _fitted(row: Bits, sequence: str, start: int, bits: float) -> Iterator[Fit]:
    plain = Whitening(False, sequence, start).undone(row)[start:]
    data = np.packbits(plain[: len(plain) & -8])
    if len(data) < 4 or max(byte_bias(plain), byte_bias(plain[: len(plain) // 8])) < LEAST_NET_BITS:
        return
    inverted = bool(np.count_nonzero(data == 255) > np.count_nonzero(data == 0))
    flat = np.diff(np.concatenate([[0], data == 255 * inverted, [0]]).astype(np.int8))
    runs = np.flatnonzero(flat < 0) - np.flatnonzero(flat > 0)
    one_run = runs.max(initial=0) >= 4 and runs.sum() - runs.max() < 3 + len(data) / 64
    fit = Fit(Whitening(inverted, sequence, start), bits + 2, gain(row[start:], plain), bool(one_run))
    if fit.net >= LEAST_NET_BITS:
        yield fit
