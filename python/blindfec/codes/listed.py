"""The list of standard codes: names and sizes, and how to build each."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from blindfec.codes import standards
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.catalogue_entry import Entry
from blindfec.codes.code import Code
from blindfec.codes.constructions import (
    algebraic_code,
    bch,
    bch_redundancies,
    cyclic,
    extend,
)
from blindfec.codes.field import CCSDS_FIELD, STANDARD_FIELD
from blindfec.codes.lifting import Lifting

GOLAY_GENERATORS = {"": 0xC75, "-reciprocal": 0xAE3}
CCSDS_DEPTHS = (1, 2, 3, 4, 5, 8)


@cache
def entries() -> tuple[Entry, ...]:
    """The listed codes. No matrix is built."""
    return (*_ldpc_codes(), *_binary_codes(), *_reed_solomon_codes())


def entries_of_length(n: int) -> list[Entry]:
    """The listed codes of this length, and the 5G codes whose parity is cut to it."""
    cut = [
        _new_radio(graph, z, n)
        for graph, blocks in standards.NR_SENT_BLOCKS.items()
        for z in standards.NR_SIZES
        if n % z == 0 and standards.NR_MESSAGE_BLOCKS[graph] + 2 <= n // z < blocks
    ]
    return [entry for entry in entries() if entry.n == n] + cut


def _ldpc(
    prefix: str, family: str, n: int, k: int, make: Callable[[], Code | Lifting], tail: str = ""
) -> Entry:
    return Entry(f"{prefix}-{n}-{k}{tail}", family, n, k, make, ldpc=True)


@cache
def _new_radio(graph: int, z: int, n: int) -> Entry:
    k = standards.NR_MESSAGE_BLOCKS[graph] * z
    return _ldpc(f"5g-nr-bg{graph}", "5G NR", n, k, partial(standards.new_radio, graph, z, n))


def _ldpc_codes() -> Iterator[Entry]:
    for section in standards.table("802.11n"):
        n, k = map(int, section.split())
        yield _ldpc(
            "802.11n", "IEEE 802.11n", n, k, partial(standards.tabulated, "802.11n", section, n, n // 24)
        )
    for n in range(576, 2305, 96):
        for rate, rows in standards.table("802.16e").items():
            k = n - len(rows) * n // 24
            yield _ldpc("802.16e", "IEEE 802.16e", n, k, partial(standards.wimax, rate, n), rate[3:])
    for n in (128, 256, 512):
        yield _ldpc(
            "ccsds-tc", "CCSDS TC", n, n // 2, partial(standards.tabulated, "ccsds", f"tc {n}", n, n // 8)
        )
    for k in (1024, 4096, 16384):
        for n in (2 * k, 3 * k // 2, 5 * k // 4):
            yield _ldpc("ccsds-ar4ja", "CCSDS AR4JA", n, k, partial(standards.ar4ja, n, k))
    c2 = replace(_ldpc("ccsds-c2", "CCSDS C2", 8176, 7156, standards.c2), late_message=2)
    yield c2
    c2_shortened = _ldpc("ccsds-c2", "CCSDS C2", 8160, 7136, standards.c2_shortened)
    yield replace(c2_shortened, mother=c2, omitted=standards.C2_OMITTED)
    for n, file in standards.DVB_TABLES.items():
        for k in map(int, standards.table(file)):
            yield _ldpc("dvb-s2", "DVB-S2", n, k, partial(standards.dvb_s2, n, k))
    for graph, blocks in standards.NR_SENT_BLOCKS.items():
        for z in sorted(standards.NR_SIZES):
            yield _new_radio(graph, z, blocks * z)
    yield _ldpc("ft8", "FT8", 174, 91, standards.ft8)


def _extended(make: Callable[..., Code], *parameters: int) -> Code:
    return extend(make(*parameters))


def _binary_codes() -> Iterator[Entry]:
    lengths = {m: (1 << m) - 1 for m in range(3, 9)}
    for m, n in lengths.items():
        yield Entry(f"hamming-{n}-{n - m}", "Hamming", n, n - m, partial(bch, n, n - m))
        yield Entry(f"hamming-{n + 1}-{n - m}", "Hamming", n + 1, n - m, partial(_extended, bch, n, n - m))
    for tail, generator in GOLAY_GENERATORS.items():
        yield Entry(f"golay-23-12{tail}", "Golay", 23, 12, partial(cyclic, 23, generator))
        yield Entry(f"golay-24-12{tail}", "Golay", 24, 12, partial(_extended, cyclic, 23, generator))
    for m, n in lengths.items():
        for k in (n - checks for checks in bch_redundancies(m) if m < checks < n - 1):
            yield Entry(f"bch-{n}-{k}", "BCH", n, k, partial(bch, n, k))


def _reed_solomon_codes() -> Iterator[Entry]:
    for prefix, n, k in (("dvb-rs", 204, 188), ("atsc-rs", 207, 187), ("rs", 255, 239), ("rs", 255, 223)):
        yield _reed_solomon(f"{prefix}-{n}-{k}", Algebraic("reed-solomon", STANDARD_FIELD, n, 0, n - k))
    for k in (223, 239):
        for dual in (True, False):
            for depth in CCSDS_DEPTHS:
                name = f"ccsds-rs-255-{k}" + "-conventional" * (not dual) + f"-depth{depth}" * (depth > 1)
                roots = 128 - (255 - k) // 2, 255 - k, 11
                yield _reed_solomon(
                    name, Algebraic("reed-solomon", CCSDS_FIELD, 255, *roots, depth, False, dual)
                )


def _reed_solomon(name: str, facts: Algebraic) -> Entry:
    n, k = (8 * facts.depth * symbols for symbols in (facts.length, facts.length - facts.roots))
    return Entry(name, "Reed-Solomon", n, k, partial(algebraic_code, facts), algebraic=facts)
