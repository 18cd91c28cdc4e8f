"""Standard codes by name: the family, then n as sent and k."""

import difflib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial

import numpy as np

from blindfec.codes import standards
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.constructions import (
    algebraic_code,
    bch,
    bch_redundancies,
    cyclic,
    extend,
    random_code,
    reed_solomon,
    shorten,
)
from blindfec.codes.field import CCSDS_FIELD, STANDARD_FIELD
from blindfec.codes.lifting import Lifting
from blindfec.errors import InputError

GOLAY_GENERATORS = {"": 0xC75, "-reciprocal": 0xAE3}
CCSDS_DEPTHS = (1, 2, 3, 4, 5, 8)
# What makes FAMILY-N-K for any N and K, and the largest N.
SPELLED_FAMILIES: dict[str, tuple[Callable[[int, int], Code], int]] = {
    "bch": (bch, 16383),
    "rs": (reed_solomon, 1023),
    "random": (random_code, 9999),
}


@dataclass(frozen=True)
class Entry:
    """A code that has a name. `make` gives its matrix.

    `n` and `k` count bits, though a Reed-Solomon name counts symbols. A shortened code is its `mother`
    without the `omitted` columns of H.
    """

    name: str
    family: str
    n: int
    k: int
    make: Callable[[], Code | Lifting]
    ldpc: bool = False
    algebraic: Algebraic | None = None
    mother: "Entry | None" = None
    omitted: range = range(0)

    @cached_property
    def circulant_size(self) -> int:
        """That of H as it stands, or before it was shortened. It is 1 where H has no circulants."""
        if self.mother:
            return self.mother.circulant_size
        made = self.make()
        return made.z if isinstance(made, Lifting) else 1

    @property
    def leading_message(self) -> int:
        """How many of the first columns are message. The basic C2 has two more among its parity."""
        return self.k - 2 * (self.name.startswith("ccsds-c2-8176-7156"))

    @cached_property
    def leading_punctured(self) -> int:
        """How many of the first columns are not sent."""
        made = self.make()
        return len(made.punctured) if 0 in made.punctured else 0

    @property
    def sent_omitted(self) -> range:
        """`omitted`, counted among the columns that the mother sends."""
        unsent = self.mother.leading_punctured if self.mother else 0
        return range(self.omitted.start - unsent, self.omitted.stop - unsent)

    def can_omit(self, columns: range) -> bool:
        """Whether the code can be shortened by these columns: message bits that are sent, but not all."""
        inside = self.leading_punctured <= columns.start < columns.stop <= self.leading_message
        return self.ldpc and not self.mother and inside and len(columns) < self.k


def names() -> list[str]:
    return [entry.name for entry in entries()]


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


@lru_cache(maxsize=64)
def shortened(mother: Entry, omitted: range) -> Entry:
    name = f"{mother.name}-without-{omitted.start}-{omitted.stop - 1}"
    n, k = mother.n - len(omitted), mother.k - len(omitted)
    return Entry(
        name, mother.family, n, k, lambda: shorten(build(mother), omitted), True, None, mother, omitted
    )


def shortened_to(n: int) -> Iterator[Entry]:
    """The listed LDPC codes of up to twice this length, less the start or the end of their message."""
    for mother in entries():
        if mother.ldpc and n < mother.n <= 2 * n:
            count, first, end = mother.n - n, mother.leading_punctured, mother.leading_message
            for omitted in dict.fromkeys((range(first, first + count), range(end - count, end))):
                if mother.can_omit(omitted):
                    yield shortened(mother, omitted)


def entry_named(name: str) -> Entry | None:
    """The listed code of exactly this name, or one that is made of it by cutting or shortening."""
    if run := re.fullmatch(r"(.+?)-without-([0-9]{1,6})-([0-9]{1,6})", name):
        mother, omitted = entry_named(run[1]), range(int(run[2]), int(run[3]) + 1)
        return shortened(mother, omitted) if mother and mother.can_omit(omitted) else None
    cut = re.fullmatch(r"5g-nr-bg[12]-([0-9]{1,6})-[0-9]+", name)
    listed = entries_of_length(int(cut[1])) if cut else entries()
    return next((entry for entry in listed if entry.name == name), None)


def lookup(name: str) -> Code:
    """The code of this name, in any letter case: a listed one, or one that the name spells out."""
    spelled = name.strip().lower().replace("_", "-")
    if entry := entry_named(spelled):
        return build(entry)
    if "-without-" in spelled and entry_named(spelled.partition("-without-")[0]):
        raise InputError(f"no code is named {name!r}; an LDPC code can go without a run of its sent message")
    numbers = re.fullmatch(r"(.+?)-([0-9]{1,6})-([0-9]{1,6})", spelled)
    family, n, k = (numbers[1], int(numbers[2]), int(numbers[3])) if numbers else ("", 0, 0)
    if family in SPELLED_FAMILIES and n <= SPELLED_FAMILIES[family][1]:
        return replace(SPELLED_FAMILIES[family][0](n, k), name=spelled)
    if polynomial := re.fullmatch(r"cyclic-([0-9]{1,4})-(0x[0-9a-f]+)", spelled):
        return replace(cyclic(int(polynomial[1]), int(polynomial[2], 16)), name=spelled)
    close = suggestions(spelled)
    hint = f"did you mean {' or '.join(close)}?" if close else "`blindfec info` lists the names"
    raise InputError(f"no code is named {name!r}; {hint}")


def suggestions(name: str) -> list[str]:
    name = name.lower().replace("wifi", "802.11n").replace("wimax", "802.16e")
    containing = [known for known in names() if len(name) > 2 and name in known]
    return containing[:3] or difflib.get_close_matches(name, names(), 3)


@lru_cache(maxsize=16)
def build(entry: Entry) -> Code:
    made = entry.make()
    code = made.code() if isinstance(made, Lifting) else made
    message = tuple(range(entry.k)) if entry.leading_message == entry.k else None
    return replace(code, name=entry.name, message_positions=message)


def sent_checks(code: Code) -> Code:
    """The checks of a listed code on the columns that are sent. Any other code is returned as it is."""
    return _without_punctured(code) if code.punctured else code


@lru_cache(maxsize=4)
def _without_punctured(code: Code) -> Code:
    entry = entry_named(code.name or "")
    if not entry or entry.n != code.n:
        return code
    made = (entry.mother or entry).make()
    if not isinstance(made, Lifting) or code.check_count != len(made.rows) * made.z:
        return code
    sent, sums = made.as_sent()
    constants = np.zeros((len(sums), made.z), np.uint8)
    for total, terms in zip(constants, sums, strict=True):
        for row, turn in terms:
            total ^= np.roll(code.constants.reshape(-1, made.z)[row], -turn)
    return replace(shorten(sent.code(), entry.sent_omitted), constants=constants.ravel())


def name_of(facts: Algebraic, k: int) -> str | None:
    """The name under which `lookup` builds this code of k bits, if there is one."""
    size = facts.length * facts.symbol_bits * facts.depth, k
    for entry in _reed_solomon_codes():
        if (entry.n, entry.k) == size and entry.algebraic == facts:
            return entry.name
    family, bits = "bch" if facts.kind == "bch" else "rs", facts.symbol_bits
    name = f"{family}-{facts.length}-{k // bits}"
    try:
        return name if facts.depth == 1 and lookup(name).algebraic == facts else None
    except InputError:
        return None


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
    yield (c2 := _ldpc("ccsds-c2", "CCSDS C2", 8176, 7156, standards.c2))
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
