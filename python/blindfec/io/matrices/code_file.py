"""The code file: versioned JSON that holds a link. Readers ignore keys that they do not know."""

import json
import re
from typing import Any

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.layers.base.records import from_object, to_object
from blindfec.layers.block.conversion import layers_of
from blindfec.layers.block.storage import parse_code
from blindfec.layers.block.words.framing import Framing
from blindfec.link.chain import Link
from blindfec.link.storage import link_object, parse_link
from blindfec.link.words import single_code

FORMAT = "blindfec-code"
VERSION, LINK_VERSION = 1, 2  # one block code and its framing; a chain of layers
PARTIAL = "the code file holds a partial result, so checks or layers may be missing"
_REMARK = re.compile(r"^[ \t]*(```|//|#).*", re.MULTILINE)


def format_link_file(link: Link, status: str | None = None) -> bytes:
    """One layer a line, and one check a line, so that the file can be read, edited and compared."""
    content = {"format": FORMAT, "version": LINK_VERSION, "status": status, **link_object(link)}
    layers = ",\n".join(map(_spelled_layer, content.pop("layers")))
    head = "".join(f" {json.dumps(key)}: {json.dumps(value)},\n" for key, value in content.items())
    return f'{{\n{head} "layers": [\n{layers}\n ]\n}}\n'.encode()


def format_code_file(code: Code, framing: Framing | None = None, status: str | None = None) -> bytes:
    """Version 1, which the blocks' `code` message keeps to."""
    content = {
        "format": FORMAT,
        "version": VERSION,
        "status": status,
        "name": code.name,
        "width": code.width,
        "punctured": code.punctured,
        "message_positions": code.message_positions,
        "algebraic": code.algebraic and to_object(code.algebraic),
        "framing": framing and to_object(framing),
        "constants": code.constants,
        "checks": code.rows,
    }
    return json.dumps(content, indent=1, default=lambda array: array.tolist()).encode()


def parse_link_file(text: str, notes: list[str]) -> Link:
    try:
        content = json.loads(_REMARK.sub("", text), parse_float=_whole_if_possible)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: broken JSON: {error.msg.lower()}") from None
    except (RecursionError, ValueError):
        raise InputError("broken JSON: it is nested too deeply or holds an endless number") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError("this JSON is not a code file, which `recover -o FILE.json` writes")
    if type(version := content.get("version")) is not int or version < 1:
        raise InputError(f'"version" must be a whole number from 1, not {version!r:.20}')
    if version > LINK_VERSION:
        raise InputError(f"code file version {version} needs a newer blindfec")
    link = _from_version_1(content) if version == 1 else parse_link(content)
    if content.get("status") == "partial":
        notes.append(PARTIAL)
    return link


def parse_code_file(text: str, notes: list[str]) -> tuple[Code, Framing | None]:
    return single_code(parse_link_file(text, notes))


def _from_version_1(content: dict[str, Any]) -> Link:
    """Version 1 holds one block code, and its framing as a flat object."""
    code = parse_code({"checks": None, **content})
    stored = content.get("framing")
    framing = None if stored is None else from_object(Framing, stored, '"framing"')
    if framing and framing.n != code.n:
        raise InputError(f"the framing has words of {framing.n} symbols, but the code has {code.n}")
    return Link(layers_of(code, framing))


def _spelled_layer(entry: dict[str, Any]) -> str:
    checks = entry.pop("checks", None)
    if checks is None:
        return f"  {json.dumps(entry)}"
    rows = ",\n".join(f"   {row}" for row in checks)
    return f'  {json.dumps(entry)[:-1]}, "checks": [\n{rows}\n  ]}}'


def _whole_if_possible(text: str) -> int | float:
    """Some tools write every number again as a decimal."""
    return int(float(text)) if float(text).is_integer() else float(text)
