"""The code file: versioned JSON with all that `decode` needs. Readers ignore keys that they do not know."""

import json
import re
from dataclasses import MISSING, asdict, fields, replace
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.matrices.common import check_size, from_ones
from blindfec.layers.block.words.framing import Framing

FORMAT, VERSION = "blindfec-code", 1
PARTIAL = "the code file holds a partial result, so checks may be missing"
_REMARK = re.compile(r"^[ \t]*(```|//|#).*", re.MULTILINE)
Record = TypeVar("Record", Framing, Algebraic)


def format_code_file(code: Code, framing: Framing | None = None, status: str | None = None) -> bytes:
    """One check a line, so that the file can be read and compared."""
    facts = {
        "format": FORMAT,
        "version": VERSION,
        "status": status,
        "name": code.name,
        "width": code.width,
        "punctured": code.punctured,
        "message_positions": code.message_positions,
        "algebraic": code.algebraic and asdict(code.algebraic),
        "framing": framing and asdict(framing),
        "constants": code.constants,
    }
    head = [f' "{key}": {json.dumps(value, default=lambda x: x.tolist())},\n' for key, value in facts.items()]
    checks = ",\n".join(f"  {row.tolist()}" for row in code.rows)
    return f'{{\n{"".join(head)} "checks": [\n{checks}\n ]\n}}\n'.encode()


def parse_code_file(text: str, notes: list[str]) -> tuple[Code, Framing | None]:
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
    if version > VERSION:
        raise InputError(f"code file version {version} needs a newer blindfec")
    code = _code(content)
    framing = _record(Framing, content.get("framing"))
    if framing and framing.n != code.n:
        raise InputError(f"the framing has words of {framing.n} symbols, but the code has {code.n}")
    if code.algebraic:
        _check_algebraic(code.algebraic, code)
    if content.get("status") == "partial":
        notes.append(PARTIAL)
    return code, framing


def _whole_if_possible(text: str) -> int | float:
    """Some tools write every number again as a decimal."""
    return int(float(text)) if float(text).is_integer() else float(text)


def _code(content: dict[str, Any]) -> Code:
    width, checks, name = content.get("width"), content.get("checks"), content.get("name")
    if type(width) is not int or type(checks) is not list or not isinstance(name, str | None):
        raise InputError('"width" must be a whole number, "checks" a list and "name" text')
    check_size(len(checks), width)
    rows = [_columns(row, width, f"check {index}") for index, row in enumerate(checks)]
    constants = content.get("constants") or [0] * len(rows)
    if type(constants) is not list or len(constants) != len(rows) or any(c not in (0, 1) for c in constants):
        raise InputError(f'"constants" must list a 0 or 1 for each of the {len(rows)} checks')
    punctured = _columns(content.get("punctured") or [], width, '"punctured"')
    if len(punctured) == width:
        raise InputError('"punctured" leaves no column to send')
    message = content.get("message_positions")
    owners = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return replace(
        from_ones(owners, np.array([column for row in rows for column in row], np.int64), len(rows), width),
        constants=np.array(constants, np.uint8),
        name=name,
        punctured=punctured,
        message_positions=None if message is None else _columns(message, width, '"message_positions"'),
        algebraic=_record(Algebraic, content.get("algebraic")),
    )


def _columns(value: Any, width: int, what: str) -> tuple[int, ...]:
    if type(value) is not list or any(type(column) is not int or not 0 <= column < width for column in value):
        raise InputError(f"{what} must list columns from 0 to {width - 1}")
    if len(set(value)) < len(value):
        raise InputError(f"{what} lists a column twice")
    return tuple(value)


def _record(kind: type[Record], value: Any) -> Record | None:
    """A dataclass from a JSON object, with each field held to its annotation."""
    if value is None:
        return None
    label = kind.__name__.lower()
    hints: dict[str, Any] = get_type_hints(kind)
    if type(value) is not dict:
        raise InputError(f'"{label}" must be an object or null')
    for field in fields(kind):
        item = value.get(field.name, field.default)
        hint: Any = hints[field.name]
        if item is MISSING:
            raise InputError(f'"{label}" lacks "{field.name}"')
        fits = (
            item in get_args(hint) if get_origin(hint) is Literal else type(item) in (*get_args(hint), hint)
        )
        if not fits or (type(item) is int and not 0 <= item < 1 << 48):
            raise InputError(f'"{field.name}" of "{label}" cannot be {item!r:.40}')
    return kind(**{name: value[name] for name in hints if name in value})


def _check_algebraic(algebraic: Algebraic, code: Code) -> None:
    degree, bits = algebraic.degree, algebraic.length * algebraic.depth * algebraic.symbol_bits
    if not (2 <= degree <= 16 and 0 < algebraic.roots <= algebraic.length < 1 << degree and algebraic.step):
        raise InputError('"algebraic" describes no BCH or Reed-Solomon code')
    if bits != code.width:
        raise InputError(f'"algebraic" describes words of {bits} bits, but the code has {code.width}')
