"""The LDPC codes of standards, expanded from the files in tables/."""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from blindfec.codes.code import Code
from blindfec.codes.constructions import quasi_cyclic


@cache
def table(file: str) -> dict[str, list[list[str]]]:
    """The sections of a table file, each as lines of words."""
    sections: dict[str, list[list[str]]] = {}
    for line in (files("blindfec.codes") / "tables" / f"{file}.txt").read_text("ascii").splitlines():
        if line.startswith("["):
            lines = sections[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            lines.append(line.split())
    return sections


def base_matrix(file: str, section: str) -> NDArray[np.int64]:
    lines = table(file)[section]
    entries = [(row, *map(int, entry.split(":"))) for row, line in enumerate(lines) for entry in line]
    base = np.full((len(lines), max(entry[1] for entry in entries) + 1, 2), -1)
    for row, column, shift in entries:
        base[row, column, int(base[row, column, 0] >= 0)] = shift
    return base


def wifi(n: int, k: int) -> Code:
    return quasi_cyclic(base_matrix("802.11n", f"{n} {k}"), n // 24)
