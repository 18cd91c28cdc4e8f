"""Load a code from a file of any dialect, or from the catalogue."""

import os
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from blindfec.codes.code import Code
from blindfec.errors import InputError, Notice, reading
from blindfec.io.atomic import PathLike
from blindfec.io.matrices.dense import EMPTY_COLUMN
from blindfec.io.matrices.dialects import TRANSPOSED, parse_code
from blindfec.io.source import Source
from blindfec.layers.block.words.framing import Framing
from blindfec.limits import LARGEST_CODE_FILE

Loaded = TypeVar("Loaded")


def load_code(source: PathLike, *, circulant_size: int | None = None) -> Code:
    """The code in a code file or matrix file, or the catalogue's code of this name.

    `circulant_size` is Z for a bare base matrix, which does not state it.
    """
    return load_framed_code(source, circulant_size=circulant_size)[0]


def load_framed_code(
    source: PathLike, notes: list[str] | None = None, circulant_size: int | None = None
) -> tuple[Code, Framing | None]:
    if is_name(source):
        from blindfec.codes.catalogue import lookup

        return lookup(str(source)), None
    return parse_file(source, partial(parse_code, z=circulant_size), notes)


def parse_file(
    source: PathLike, parse: Callable[[bytes, list[str]], Loaded], notes: list[str] | None
) -> Loaded:
    """What `parse` makes of a file's content. With no `notes` to tell, a doubtful reading is a warning."""
    if not isinstance(source, str | os.PathLike):
        raise InputError("a code is loaded from a file or a name; Code.from_matrix takes a matrix")
    with reading(source):
        file = Source.open(source)
        content = b"" if (file.size or 0) > LARGEST_CODE_FILE else file.read(LARGEST_CODE_FILE + 1)
        if max(len(content), file.size or 0) > LARGEST_CODE_FILE:
            raise InputError(f"it is larger than the limit of {LARGEST_CODE_FILE:,} bytes for a code")
        collected = [] if notes is None else notes
        loaded = parse(content, collected)
    for note in (TRANSPOSED, EMPTY_COLUMN):
        if notes is None and note in collected:
            warnings.warn(f"{source}: {note}", Notice, stacklevel=4)
    return loaded


def is_name(source: PathLike) -> bool:
    """Whether it is a name and no file: it has no folder and no extension, though 802.11n has a dot."""
    return bool(re.fullmatch(r"[\w .-]{0,99}", str(source))) and not (
        Path(source).is_file() or re.search(r"\.[a-zA-Z]+$", str(source)) or str(source) == "-"
    )
