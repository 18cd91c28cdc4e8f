"""Common codes of rate 1/2. Their checks are tried first, and show in fewer symbols than a search needs."""

from blindfec.layers.convolutional.polynomials import delays, mirrored

# Octal generators, with the tap on the newest bit highest.
COMMON = (
    (0o171, 0o133),  # CCSDS, DVB, 802.11
    (0o23, 0o35),  # M17, NXDN
    (0o23, 0o33),  # GSM
    (0o561, 0o753),  # 3GPP, IS-95
    (0o7, 0o5),
)


def common_checks() -> list[int]:
    """The check of each code, with its outputs in both orders: each one filtered by the other's taps."""
    checks = []
    for pair in COMMON:
        for first, second in (pair, pair[::-1]):
            checks.append(sum(1 << 2 * i for i in delays(second)) + sum(2 << 2 * i for i in delays(first)))
    return checks


def is_common(taps: tuple[int, ...]) -> bool:
    generators = sorted(mirrored(polynomial, max(taps).bit_length()) for polynomial in taps)
    return generators in map(sorted, COMMON)
