"""The generator polynomial of a cyclic code or a CRC, as the common divisor of clean frames."""

from collections import Counter

import numpy as np

from blindfec.arrays import Bits
from blindfec.budget import Budget
from blindfec.codes.constructions import cyclic
from blindfec.codes.polynomials import degree, from_bits, gcd, power_remainders, remainder
from blindfec.gf2.bits import multiply, pack, unpack
from blindfec.layers.block.roots.evidence import PROOF_BITS, evidence_bits, extra_checks_hold
from blindfec.layers.block.roots.proven_code import ProvenCode

LEAST_DEGREE = 6
FEWEST_MULTIPLES = 20
WIDENING_TRIES = 32
# Dense checks of this many ones are left to the searches for sparse ones.
LARGEST_MATRIX = 1 << 24


def common_divisor(frames: Bits, work: float, budget: Budget) -> ProvenCode | None:
    """The code whose generator divides pairs of frames, less a fixed pattern. Early frames are tried most."""
    count, n = frames.shape
    if count < FEWEST_MULTIPLES:
        return None
    rng, cost = np.random.default_rng(0), 2e-5 + 2.5e-7 * n + 1e-11 * n * n
    patterns = np.vstack([frames, np.zeros(n, np.uint8), np.ones(n, np.uint8)])
    tried = set()
    for attempt in range(max(9, int(work / cost))):
        if budget.exhausted:
            break
        budget.spend(cost)
        first, second, third = rng.choice(min(count, 4 + attempt // 2), 3, replace=False)
        origin = patterns[(third, third, -2, -1)[attempt % 4]]
        divisor = _divisor(frames[first] ^ origin, frames[second] ^ origin)
        key = divisor, origin.tobytes()
        if LEAST_DEGREE <= degree(divisor) <= LARGEST_MATRIX // n and key not in tried:
            tried.add(key)
            budget.spend(cost + 1e-7 * count * degree(divisor))
            if proof := _proven_part(divisor, frames ^ origin, origin):
                return _with_whole_generator(proof, frames)
    return None


def _divisor(first: Bits, second: Bits) -> int:
    divisor = gcd(from_bits(first), from_bits(second))
    return divisor // (divisor & -divisor or 1)  # a factor x is only a fixed last column


def _with_whole_generator(proof: ProvenCode, frames: Bits) -> ProvenCode | None:
    """The code of the whole generator, of which a frame with errors may have shown only a factor."""
    words, checks = proof.codewords, proof.linear_code.check_count
    triples = zip(words[:WIDENING_TRIES], words[1:], words[2:], strict=False)
    larger = [(_divisor(base ^ one, base ^ other), proof.origin ^ base) for base, one, other in triples]
    for divisor, origin in sorted(larger, key=lambda pair: -pair[0])[:4]:
        if checks < degree(divisor) <= LARGEST_MATRIX // frames.shape[1]:
            wider = _proven_part(divisor, frames ^ origin, origin)
            if wider and wider.linear_code.check_count > checks:
                return _with_whole_generator(wider, frames)
    # More that too few frames prove would leave a part passing for the whole code.
    beyond = [divisor for divisor, _ in larger if degree(divisor) >= checks + LEAST_DEGREE]
    return None if any(beyond.count(divisor) > 2 for divisor in beyond) else proof


def _proven_part(divisor: int, words: Bits, origin: Bits) -> ProvenCode | None:
    """The largest factor of `divisor` that holds for the words, without those that two share by chance."""
    n = words.shape[1]
    remainders = unpack(multiply(pack(words), pack(power_remainders(divisor, n).T)), degree(divisor))
    shared = [gcd(divisor, from_bits(bits)) for bits in remainders]
    tally = Counter(factor for factor in shared if degree(factor) >= LEAST_DEGREE)
    counts = {f: sum(count for g, count in tally.items() if not remainder(g, f)) for f in tally}
    for generator in sorted(counts, reverse=True):
        checks = degree(generator)
        if counts[generator] < FEWEST_MULTIPLES or not all(
            extra_checks_hold(counts[generator], _beyond_chance(count, len(words), f), checks - degree(f))
            for f, count in counts.items()
            if f != generator and not remainder(generator, f)
        ):
            continue
        codewords = words[[not remainder(factor, generator) for factor in shared]]
        bits = evidence_bits(codewords, np.full(len(codewords), float(checks)), len(words), n - checks)
        if bits >= PROOF_BITS:
            return ProvenCode(cyclic(n, generator), origin, codewords, bits)
    return None


def _beyond_chance(multiples: int, words: int, factor: int) -> int:
    return multiples - ((words - multiples) >> degree(factor))
