"""Solve for an additive scrambler from the constants of known linear checks.

A check on scrambled words equals the same check on the sequence alone. For each polynomial that is linear in
the first bits, so trying a polynomial costs one small elimination.
"""

from collections.abc import Collection, Generator
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Bits
from blindfec.budget import Budget
from blindfec.codes.polynomials import degree, from_bits, power_remainders
from blindfec.gf2.bits import pack, unpack
from blindfec.gf2.elimination import null_space, rank
from blindfec.gf2.integers import solve
from blindfec.layers.scrambler.kernels import first_fitting
from blindfec.layers.scrambler.registers import likely_polynomials, naming_bits, spelled
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits

MOST_CHECKS = 256
MARGIN = 10.0  # bits by which the independent checks must outnumber those that name the sequence
SECONDS_A_COLUMN = 6e-9  # for one polynomial
SLICE_SECONDS = 0.03


@dataclass(frozen=True)
class Solution:
    """`sequence` starts at the checks' first column, and `inverted` says that ones are added as well.

    `spare_bits` is the number of independent checks less `naming_bits`.
    """

    sequence: str
    inverted: bool
    naming_bits: float
    spare_bits: float


def solve_scrambler(
    checks: Bits, constants: Bits, budget: Budget, free: Bits | None = None, refused: Collection[int] = ()
) -> Generator[None, None, Solution | None]:
    """The simplest sequence s with `checks @ s == constants`, in either polarity. Use with `yield from`.

    `checks` has one check a row, and every constant must be right. Any sum of the rows of `free` may have
    been added to the constants too. None if nothing fits, or if no scrambler is needed. The `refused`
    polynomials are passed over.
    """
    kept = np.unique(np.linspace(0, len(checks) - 1, MOST_CHECKS).astype(int))
    system = np.column_stack([checks[kept], constants[kept]]).astype(np.uint8)
    if free is not None:
        system = _product(_orthogonal(free[:, kept]), system)
    either = _product(_orthogonal(system[None, :, :-1].sum(axis=2) & 1), system)
    if not either[:, -1].any():
        return None
    length = checks.shape[1]
    independent = rank(pack(either[:, :-1]), length)

    def solution(sequence: str) -> Solution | None:
        added = np.append(scrambler_bits(sequence, length), np.uint8(1))[:, None]
        bits = naming_bits(sequence)
        if independent < bits + MARGIN or _product(either, added).any():
            return None
        return Solution(sequence, bool(_product(system, added).any()), bits + 1, independent - bits)

    if found := next(filter(None, map(solution, NAMED)), None):
        return found
    mixed = _product(np.random.default_rng(0).integers(0, 2, (64, len(either)), np.uint8), either)
    packed = pack(np.ascontiguousarray(mixed.T))[:, 0]
    count = max(1, int(SLICE_SECONDS / SECONDS_A_COLUMN / length))
    for large, turned in ((False, False), (False, True), (True, False)):
        order = np.arange(-(-length // 8) * 8) ^ 7 * turned
        columns = np.pad(packed[:-1], (0, -length % 8))[order]
        polynomials = likely_polynomials(large)
        polynomials = polynomials[np.log2(polynomials) + MARGIN < independent]
        polynomials = polynomials[~np.isin(polynomials, list(refused))]
        while len(polynomials):
            index = first_fitting(columns, packed[-1], polynomials[:count])
            tried = min(count, len(polynomials)) if index < 0 else index + 1
            budget.spend(tried * length * SECONDS_A_COLUMN)
            if index >= 0:
                polynomial = int(polynomials[index])
                basis = power_remainders(polynomial, len(order))[::-1, ::-1][:, order][:, :length]
                first = _first_bits(_product(either[:, :-1], basis.T), either[:, -1], degree(polynomial))
                budget.spend(length * 1e-6)
                if first is not None and (found := solution(spelled(polynomial, first, turned))):
                    return found
            polynomials = polynomials[tried:]
            yield None
    return None


def _first_bits(effects: Bits, constants: Bits, count: int) -> Bits | None:
    solved = solve(map(from_bits, effects.T), from_bits(constants))
    return solved and np.array([solved[0] >> index & 1 for index in range(count)], np.uint8)


def _orthogonal(vectors: Bits) -> Bits:
    return unpack(null_space(pack(vectors), vectors.shape[1]), vectors.shape[1])


def _product(left: Bits, right: Bits) -> Bits:
    return ((left.astype(np.float32) @ right.astype(np.float32)).astype(np.int32) & 1).astype(np.uint8)
