"""The LDPC codes of standards, expanded from the files in tables/."""

from functools import cache
from pathlib import Path

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.constructions import shorten
from blindfec.codes.entries import from_entries
from blindfec.codes.lifting import Lifting

C2_CIRCULANT, C2_MESSAGE_BLOCKS = 511, 14
C2_OMITTED, C2_PADDING = range(18), 2
# For each block of C2's parity, the message blocks whose circulant in the generator matrix has odd weight.
C2_ODD_CIRCULANTS = ((5, 6, 8, 9, 10, 13), (4, 5, 7, 9, 10, 11, 12, 13))
DVB_GROUP = 360
DVB_TABLES = {16200: "dvb-s2", 64800: "dvb-s2-normal"}  # by the length of a frame
# Each of 5G's lifting sizes is one of these times a power of two, which picks its set of shifts.
NR_SETS = (2, 3, 5, 7, 9, 11, 13, 15)
NR_SIZES = {base << j: index for index, base in enumerate(NR_SETS) for j in range(8) if base << j <= 384}
NR_MESSAGE_BLOCKS = {1: 22, 2: 10}
NR_SENT_BLOCKS = {1: 66, 2: 50}
# The AR4JA matrix of rate 4/5 as sums of permutations, 0 the identity. Lower rates drop leading columns.
AR4JA_BLOCKS: tuple[tuple[tuple[int, ...], ...], ...] = (
    ((), (), (), (), (), (), (), (), (0,), (), (0, 1)),
    ((21, 22, 23), (0,), (15, 16, 17), (0,), (9, 10, 11), (0,), (0,), (0,), (), (0,), (2, 3, 4)),
    ((0,), (24, 25, 26), (0,), (18, 19, 20), (0,), (12, 13, 14), (0,), (5, 6), (), (7, 8), (0,)),
)


@cache
def table(file: str) -> dict[str, list[list[tuple[int, ...]]]]:
    """The sections of a table file, as lines of entries. An entry such as 3:17 is a tuple of numbers."""
    sections: dict[str, list[list[tuple[int, ...]]]] = {}
    for line in (Path(__file__).parent / "tables" / f"{file}.txt").read_text("ascii").splitlines():
        if line.startswith("["):
            lines = sections[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            lines.append([tuple(map(int, entry.replace(",", ":").split(":"))) for entry in line.split()])
    return sections


def tabulated(file: str, section: str, n: int, z: int) -> Lifting:
    return Lifting([[block * z + shift for block, shift in row] for row in table(file)[section]], z, n)


def wimax(rate: str, n: int) -> Lifting:
    """Shifts are scaled down from size 96, except at rate 2/3 A, where they wrap."""
    z = n // 24
    rows = [
        [block * z + (shift % z if rate == "2/3a" else shift * z // 96) for block, shift in row]
        for row in table("802.16e")[rate]
    ]
    return Lifting(rows, z, n)


def ar4ja(n: int, k: int) -> Lifting:
    """Each permutation of M columns is four circulants of size M / 4. The last M columns are punctured."""
    size = (n - k) // 2
    z, block_count = size // 4, n // size + 1
    theta, phi = table("ccsds-ar4ja")["theta"][0], table("ccsds-ar4ja")[str(size)]

    def column(permutation: int, quarter: int) -> int:
        if permutation == 0:
            return quarter * z
        return (theta[permutation - 1][0] + quarter) % 4 * z + phi[quarter][permutation - 1][0] % z

    rows = [
        [block * size + column(p, quarter) for block, terms in enumerate(sums[-block_count:]) for p in terms]
        for sums in AR4JA_BLOCKS
        for quarter in range(4)
    ]
    return Lifting(rows, z, n + size, range(n, n + size))


def c2() -> Lifting:
    return tabulated("ccsds", "c2 8176", 8176, C2_CIRCULANT)


def c2_shortened() -> Code:
    """The (8160,7136) code: C2 without its first 18 bits, which are zeros, and with two zeros appended.

    C2's rows still hold when a whole block of parity is inverted. The standard's generator matrix allows
    only one of the two, which takes one dense check for each block.
    """
    basic = c2().code()
    blocks = np.arange(basic.width).reshape(-1, C2_CIRCULANT)
    dense = [blocks[[*odd, C2_MESSAGE_BLOCKS + i]].ravel() for i, odd in enumerate(C2_ODD_CIRCULANTS)]
    padding = [[basic.width + i] for i in range(C2_PADDING)]
    return shorten(Code.from_rows([*basic.rows, *padding, *dense], basic.width + C2_PADDING), C2_OMITTED)


def new_radio(graph: int, z: int, n: int) -> Lifting:
    """The first n sent bits of a 5G codeword, in whole blocks. Its first 2 z columns are punctured."""
    lines = table("5g-nr")[str(graph)][: n // z + 2 - NR_MESSAGE_BLOCKS[graph]]
    index = 1 + NR_SIZES[z]
    rows = [[entry[0] * z + entry[index] % z for entry in line] for line in lines]
    return Lifting(rows, z, n + 2 * z, range(2 * z))


def dvb_s2(n: int, k: int) -> Code:
    """Message bit 360 g + i joins the checks (address + i q) mod (n - k); the parity is an accumulator."""
    checks = n - k
    groups, addresses = np.array(
        [(g, a) for g, line in enumerate(table(DVB_TABLES[n])[str(k)]) for (a,) in line]
    ).T
    shifts, parity = np.arange(DVB_GROUP), np.arange(checks)
    rows = (addresses[:, None] + shifts * (checks // DVB_GROUP)) % checks
    columns = groups[:, None] * DVB_GROUP + shifts
    return from_entries(
        np.concatenate([rows.ravel(), parity, parity[1:]]),
        np.concatenate([columns.ravel(), k + parity, k + parity[:-1]]),
        (checks, n),
    )


def ft8() -> Code:
    return Code.from_rows([[column for (column,) in line] for line in table("ft8")["174 91"]], 174)
