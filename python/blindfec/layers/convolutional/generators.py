"""From a code's parity checks to its encoder: the generators, the puncturing and the inverted outputs.

For a given pattern and phase, a check is linear in the mother code's taps (Cluzeau and Finiasz, 2009).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice, product

import numpy as np

from blindfec.layers.convolutional.checks import Basis, Check
from blindfec.layers.convolutional.code import LONGEST_CONSTRAINT, ConvolutionalCode
from blindfec.layers.convolutional.polynomials import common_factor, delays

SHORTEST_CONSTRAINT = 3
LEAST_DENSITY = 0.35  # of the taps: about 0.7 in good codes, and 0.4 in systematic ones
MOST_PATTERNS = 256
SECONDS_A_SYSTEM = 1.5e-4
Placed = tuple[ConvolutionalCode, int]  # and the symbol at which its first period starts


@cache
def patterns(steps: int, symbols: int) -> list[tuple[str, ...]]:
    """The ways to send so many symbols for so many steps of the smallest mother code, but for rotations."""
    if steps == 1:
        return [("1",) * symbols]
    outputs = symbols // steps + 1
    columns = ["".join(bits) for bits in product("10", repeat=outputs) if bits.count("0") < 2]

    def fitting() -> Iterator[tuple[str, ...]]:
        for chosen in product(columns, repeat=steps):
            turns = (chosen[turn:] + chosen[:turn] for turn in range(steps))
            if "".join(chosen).count("1") == symbols and chosen == max(turns):
                yield tuple(map("".join, zip(*chosen, strict=True)))

    return list(islice(fitting(), MOST_PATTERNS))


def shortest_encoders(checks: Sequence[Check], basis: Basis) -> list[Placed]:
    """The encoders of least memory whose words obey the checks. Those with more end taps come first."""
    symbols, found, longest = basis.stride, [], LONGEST_CONSTRAINT
    steps = symbols - len(basis)
    syndromes = syndromes_of(list(basis.words.values()), symbols, (LONGEST_CONSTRAINT // steps + 3) * symbols)
    for pattern in patterns(steps, symbols):
        places = (
            ConvolutionalCode((1,) * len(pattern), 0, pattern).places(steps + LONGEST_CONSTRAINT).tolist()
        )
        for phase in range(symbols):
            taps = _shortest_taps(syndromes[phase:], places, steps, longest)
            if not taps or not all(taps) or common_factor(*taps) != 1:
                continue
            if taps[::2] == taps[1::2]:
                return []  # each symbol is sent twice, which is a line code
            code = ConvolutionalCode(taps, 0, pattern if steps > 1 else ())
            if _is_plausible(code) and _is_one_to_one(code, places):
                longest = code.constraint_length
                found.append((code, phase))
    found = [(code, phase) for code, phase in found if code.constraint_length == longest]
    found.sort(key=lambda placed: -end_taps(placed[0]))
    return [(coded, phase) for code, phase in found if (coded := _with_inversions(code, phase, checks))]


def end_taps(code: ConvolutionalCode) -> int:
    """How many generators tap each end of the register. In a good code all of them tap both."""
    return sum((taps & 1) + (taps >> code.memory) for taps in code.taps)


def syndromes_of(checks: list[int], stride: int, count: int) -> list[int]:
    """For each symbol, the checks that it is in: a bit for each check at each shift, the earliest lowest."""
    reach, syndromes = max(checks).bit_length() // stride, [0] * stride
    for number, check in enumerate(checks):
        for place in delays(check):
            syndromes[place % stride] |= 1 << (reach - place // stride) * len(checks) + number
    return [syndromes[place % stride] << place // stride * len(checks) for place in range(count)]


def _shortest_taps(
    syndromes: list[int], places: list[list[int]], steps: int, longest: int
) -> tuple[int, ...]:
    """The first set of taps, in order of delay, whose response to a bit at any step has no syndrome."""
    outputs, width, pivots = len(places[0]), max(syndromes).bit_length(), dict[int, tuple[int, int]]()
    for delay, output in product(range(longest), range(outputs)):
        column, taps = 0, 1 << delay * outputs + output
        for step in places[delay : delay + steps]:
            column = column << width | (syndromes[step[output]] if step[output] >= 0 else 0)
        while pivot := pivots.get(column.bit_length()):
            column, taps = column ^ pivot[0], taps ^ pivot[1]
        if not column:
            used = delays(taps)
            return tuple(
                sum(1 << tap // outputs for tap in used if tap % outputs == j) for j in range(outputs)
            )
        pivots[column.bit_length()] = column, taps
    return ()


def _is_plausible(code: ConvolutionalCode) -> bool:
    """Whether anyone would use it. Any check at all is that of some poor code, a scrambler's taps too."""
    density = sum(taps.bit_count() for taps in code.taps) / (len(code.taps) * code.constraint_length)
    whole_ends = not code.puncturing or end_taps(code) >= 2 * len(code.taps) - 1
    return code.constraint_length >= SHORTEST_CONSTRAINT and density >= LEAST_DENSITY and whole_ends


def _is_one_to_one(code: ConvolutionalCode, places: list[list[int]]) -> bool:
    def response(step: int) -> int:
        sent = (places[step + delay][j] for j, taps in enumerate(code.taps) for delay in delays(taps))
        return sum(1 << place for place in sent if place >= 0)

    return len(Basis(code.period_symbols, map(response, range(code.period_steps)))) == code.period_steps


def _with_inversions(
    code: ConvolutionalCode, phase: int, checks: Sequence[Check]
) -> ConvolutionalCode | None:
    """With the fewest and latest inversions that give the checks their constants, in either polarity."""
    outputs, everything = np.nonzero(code.sent)[1].tolist(), (1 << len(code.taps)) - 1

    def fits(inverted: int) -> bool:
        return all(
            sum(inverted >> outputs[(place - phase) % len(outputs)] for place in delays(check.places)) & 1
            == check.constant
            for check in checks
        )

    masks = sorted(range(everything + 1), key=lambda mask: (mask.bit_count(), -mask))
    return next(
        (replace(code, inverted=mask) for mask in masks if fits(mask) or fits(mask ^ everything)), None
    )
