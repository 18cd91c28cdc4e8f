"""The shortest shift register that makes a run of bits."""

from blindfec.arrays import Bits


def linear_complexity(bits: Bits) -> int:
    return shortest_register(bits)[0]


def shortest_register(bits: Bits) -> tuple[int, int]:
    """The length and rule of the shortest shift register that makes these bits, by Berlekamp and Massey.

    Bit d of the rule is set where the bit d places back is in the sum, which is 0.
    """
    rule, earlier, length, window = 1, 1, 0, 0
    for index, bit in enumerate(bits.tolist()):
        window, earlier = window << 1 | bit, earlier << 1
        if (rule & window).bit_count() & 1:
            rule, before = rule ^ earlier, rule
            if 2 * length <= index:
                length, earlier = index + 1 - length, before
    return length, rule
