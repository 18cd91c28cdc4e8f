"""A block code as the keys of a code file."""

from dataclasses import replace
from typing import Any

import numpy as np

from blindfec.codes import catalogue
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.constructions import algebraic_code
from blindfec.errors import InputError
from blindfec.io.matrices.common import check_size, from_ones
from blindfec.layers.base.records import from_object, to_object

LARGEST_FIELD_DEGREE = 16


def code_object(code: Code) -> dict[str, Any]:
    """An algebraic code is its parameters alone, and any other its checks. Empty keys are left out."""
    content: dict[str, Any] = {"name": code.name, "algebraic": code.algebraic and to_object(code.algebraic)}
    if not _is_its_parameters(code):
        content |= {
            "width": code.width,
            "punctured": list(map(int, code.punctured)),
            "message_positions": list(map(int, code.message_positions or ())),
            "constants": code.constants.any() and code.constants.tolist(),
            "checks": [row.tolist() for row in code.rows],
        }
    return {key: value for key, value in content.items() if value}


def parse_code(content: dict[str, Any]) -> Code:
    """From the checks if there are any, else from `algebraic`, else from the `name` of a listed code."""
    name, facts = content.get("name"), content.get("algebraic")
    if not isinstance(name, str | None):
        raise InputError('"name" must be text')
    algebraic = None if facts is None else _parse_algebraic(facts)
    if "checks" in content or not (algebraic or name):
        code = _parse_checks(content)
    elif algebraic:
        checks, bits = algebraic.word_checks * algebraic.depth, _width(algebraic)
        check_size(checks, bits, checks * bits // algebraic.depth // 2)
        code = algebraic_code(algebraic)
    else:
        return catalogue.lookup(name or "")
    if algebraic and _width(algebraic) != code.width:
        raise InputError(
            f'"algebraic" describes words of {_width(algebraic)} bits, but the code has {code.width}'
        )
    return replace(code, name=name, algebraic=algebraic)


def _is_its_parameters(code: Code) -> bool:
    facts = code.algebraic
    if not facts or code.punctured or code.constants.any():
        return False
    whole = code.width - code.k == facts.word_checks * facts.depth
    return whole and code.message_positions in (None, tuple(range(code.k)))


def _width(facts: Algebraic) -> int:
    return facts.length * facts.depth * facts.symbol_bits


def _parse_algebraic(content: Any) -> Algebraic:
    facts = from_object(Algebraic, content, '"algebraic"')
    in_field = (
        2 <= facts.degree <= LARGEST_FIELD_DEGREE and 0 < facts.roots <= facts.length < 1 << facts.degree
    )
    if not in_field or min(facts.step, facts.depth, facts.field_polynomial) < 1 or facts.first_root < 0:
        raise InputError('"algebraic" describes no BCH or Reed-Solomon code')
    return facts


def _parse_checks(content: dict[str, Any]) -> Code:
    width, checks = content.get("width"), content.get("checks")
    if type(width) is not int or type(checks) is not list:
        raise InputError('"width" must be a whole number and "checks" a list')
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
        punctured=punctured,
        message_positions=None if message is None else _columns(message, width, '"message_positions"'),
    )


def _columns(value: Any, width: int, what: str) -> tuple[int, ...]:
    if type(value) is not list or any(type(column) is not int or not 0 <= column < width for column in value):
        raise InputError(f"{what} must list columns from 0 to {width - 1}")
    if len(set(value)) < len(value):
        raise InputError(f"{what} lists a column twice")
    return tuple(value)
