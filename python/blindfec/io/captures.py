"""Open a capture as a stream of float32 symbols."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from blindfec.io.atomic import PathLike


class Capture:
    def __init__(self, path: PathLike) -> None:
        self.name = "standard input" if str(path) == "-" else str(path)
        self.file = sys.stdin.buffer if str(path) == "-" else Path(path).open("rb")  # noqa: SIM115
        self.format = "float32"
        self.n: int | None = None
        self.size: int | None = None if str(path) == "-" else Path(path).stat().st_size // 4
        self.notes: list[str] = []

    def chunks(self) -> Iterator[NDArray[np.float32]]:
        while data := self.file.read(1 << 22):
            yield np.frombuffer(data, np.float32, len(data) // 4).copy()


def open_capture(
    path: PathLike, format: str | None = None, *, qpsk: bool = False, until: Callable[[], bool] | None = None
) -> Capture:
    return Capture(path)


def files_of(path: PathLike) -> list[PathLike]:
    return [path]
