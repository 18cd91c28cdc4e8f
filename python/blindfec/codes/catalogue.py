"""Codes by name: the family, then n as sent and k. A name is listed, or its numbers say how to build it."""

import difflib
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from blindfec.codes.algebraic import Algebraic
from blindfec.codes.catalogue_entry import Entry
from blindfec.codes.code import Code
from blindfec.codes.constructions import (
    bch,
    cyclic,
    random_code,
    reed_solomon,
    shorten,
)
from blindfec.codes.lifting import Lifting
from blindfec.codes.listed import entries, entries_of_length
from blindfec.errors import InputError

# What makes FAMILY-N-K for any N and K, and the largest N.
PARAMETRIC_FAMILIES: dict[str, tuple[Callable[[int, int], Code], int]] = {
    "bch": (bch, 16383),
    "rs": (reed_solomon, 1023),
    "random": (random_code, 9999),
}


def names() -> list[str]:
    return [entry.name for entry in entries()]


@lru_cache(maxsize=64)
def shortened(mother: Entry, omitted: range) -> Entry:
    name = f"{mother.name}-without-{omitted.start}-{omitted.stop - 1}"
    n, k = mother.n - len(omitted), mother.k - len(omitted)
    made = partial(_shorten, mother, omitted)
    return replace(mother, name=name, n=n, k=k, make=made, mother=mother, omitted=omitted)


def _shorten(mother: Entry, omitted: range) -> Code:
    return shorten(build(mother), omitted)


def shortened_to(n: int) -> Iterator[Entry]:
    """The listed LDPC codes of up to twice this length, less the start or the end of their message."""
    for mother in entries():
        if mother.ldpc and n < mother.n <= 2 * n:
            count, first, end = mother.n - n, mother.leading_punctured, mother.k - mother.late_message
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
    """The code of this name, in any letter case: a listed one, or one that the name describes."""
    normalised = name.strip().lower().replace("_", "-")
    if entry := entry_named(normalised):
        return build(entry)
    if "-without-" in normalised and entry_named(normalised.partition("-without-")[0]):
        raise InputError(f"no code is named {name!r}; an LDPC code can go without a run of its sent message")
    numbers = re.fullmatch(r"(.+?)-([0-9]{1,6})-([0-9]{1,6})", normalised)
    family, n, k = (numbers[1], int(numbers[2]), int(numbers[3])) if numbers else ("", 0, 0)
    if family in PARAMETRIC_FAMILIES and n <= PARAMETRIC_FAMILIES[family][1]:
        return replace(PARAMETRIC_FAMILIES[family][0](n, k), name=normalised)
    if polynomial := re.fullmatch(r"cyclic-([0-9]{1,4})-(0x[0-9a-f]+)", normalised):
        return replace(cyclic(int(polynomial[1]), int(polynomial[2], 16)), name=normalised)
    close = suggestions(normalised)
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
    message = tuple(range(entry.k)) if not entry.late_message else None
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
        for row, shift in terms:
            total ^= np.roll(code.constants.reshape(-1, made.z)[row], -shift)
    return replace(shorten(sent.code(), entry.sent_omitted), constants=constants.ravel())


def name_of(facts: Algebraic, k: int) -> str | None:
    """The name under which `lookup` builds this code of k bits, if there is one."""
    size = facts.length * facts.symbol_bits * facts.depth, k
    for entry in entries():
        if (entry.n, entry.k) == size and entry.algebraic == facts:
            return entry.name
    family, bits = "bch" if facts.kind == "bch" else "rs", facts.symbol_bits
    name = f"{family}-{facts.length}-{k // bits}"
    try:
        return name if facts.depth == 1 and lookup(name).algebraic == facts else None
    except InputError:
        return None
