"""Load and save codes."""

from pathlib import Path
from typing import Any

from blindfec.codes.code import Code
from blindfec.framing.layout import Framing
from blindfec.io.alist import format_alist, parse_alist
from blindfec.io.atomic import PathLike, write_bytes
from blindfec.io.code_file import format_code_file, parse_code_file
from blindfec.io.matrix import integer_rows
from blindfec.io.text import read_lines

SUFFIXES = (".json", ".alist")


def load_framed_code(source: PathLike, notes: list[str] | None = None) -> tuple[Code, Framing | None]:
    if not Path(source).exists():
        from blindfec.codes.catalogue import lookup

        return lookup(str(source)), None
    content = Path(source).read_bytes()
    if content.startswith(b"{"):
        return parse_code_file(content.decode(), [])
    lines = [line for batch in read_lines([content], "utf-8") for line in batch]
    return parse_alist(integer_rows(lines, []), []), None


def load_code(source: PathLike) -> Code:
    return load_framed_code(source)[0]


def save_code(found: Any, path: PathLike) -> None:
    code, framing, status = (
        (found, None, None) if isinstance(found, Code) else (found.code, found.framing, found.status)
    )
    write_bytes(
        path, format_code_file(code, framing, status) if str(path).endswith(".json") else format_alist(code)
    )
