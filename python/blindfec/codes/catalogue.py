"""Standard codes by name."""

from dataclasses import replace

from blindfec.codes import standards
from blindfec.codes.code import Code
from blindfec.errors import InputError


def names() -> list[str]:
    return ["802.11n-" + key.replace(" ", "-") for key in standards.table("802.11n")]


def lookup(name: str) -> Code:
    if name not in names():
        raise InputError(f"no code is named {name!r}")
    n, k = map(int, name.split("-")[1:])
    return replace(standards.wifi(n, k), name=name, message_positions=tuple(range(k)))
