"""A frozen dataclass to and from a JSON object, with each field held to its annotation."""

from dataclasses import MISSING, fields, is_dataclass
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from blindfec.errors import InputError

Hex = Annotated[int, "hex"]  # written as Python's `hex` writes it
LARGEST_COUNT = 1 << 48
LARGEST_HEX = 1 << 256
Record = TypeVar("Record")


def to_object(record: Any) -> dict[str, Any]:
    return {name: _spelled(getattr(record, name), hint) for name, hint in _hints(type(record)).items()}


def from_object(kind: type[Record], content: Any, label: str) -> Record:
    """Keys that `kind` does not have are ignored. `label` names the object in an error."""
    if type(content) is not dict:
        raise InputError(f"{label} must be an object")
    given, hints = {}, _hints(kind)
    for field in fields(kind):  # type: ignore[arg-type]
        if field.name in content:
            item = content[field.name]
            try:
                given[field.name] = _parsed(item, hints[field.name], f'"{field.name}"')
            except TypeError:
                raise InputError(f'"{field.name}" of {label} cannot be {item!r:.40}') from None
        elif field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f'{label} lacks "{field.name}"')
    return kind(**given)


def _hints(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind, include_extras=True)
    return {field.name: hints[field.name] for field in fields(kind)}


def _spelled(value: Any, hint: Any) -> Any:
    if is_dataclass(value):
        return to_object(value)
    if isinstance(value, tuple):
        return [_spelled(item, Hex if Hex in get_args(hint) else None) for item in value]
    if value is not None and (hint == Hex or Hex in get_args(hint)):
        return hex(value)
    return value.item() if hasattr(value, "item") else value


def _parsed(item: Any, hint: Any, label: str) -> Any:
    """Raises TypeError if the item does not fit."""
    origin, options = get_origin(hint), get_args(hint)
    if hint == Hex:
        return _number(item)
    if origin in (Union, UnionType):
        for option in options:
            try:
                return _parsed(item, option, label)
            except TypeError:
                continue
    elif origin is Literal:
        if any(item == option and type(item) is type(option) for option in options):
            return item
    elif origin is tuple and type(item) is list:
        return tuple(_parsed(part, options[0], label) for part in item)
    elif isinstance(hint, type) and is_dataclass(hint) and item is not None:
        return from_object(hint, item, label)
    elif type(item) is hint and (hint is not int or abs(item) < LARGEST_COUNT):
        return item
    elif hint is float and type(item) is int and abs(item) < LARGEST_COUNT:
        return float(item)
    raise TypeError


def _number(item: Any) -> int:
    try:
        value = int(item, 0) if type(item) is str else item
    except ValueError:
        raise TypeError from None
    if type(value) is not int or not 0 <= value < LARGEST_HEX:
        raise TypeError
    return value
