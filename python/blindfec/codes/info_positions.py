"""Parse `--info-positions`, which says which columns hold the message, and apply it to a code."""

import re
from dataclasses import replace

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.encoder import message_within
from blindfec.errors import InputError


def parse_positions(text: str) -> str | list[range]:
    """Either "first", "last" or the ranges in a text like 0-9,20-29."""
    spelled, ranges = str(text).strip().lower(), []
    if spelled in ("first", "last"):
        return spelled
    for part in spelled.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f"message positions are first, last or ranges like 0-9,20-29, not {part[:40]!r}")
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return ranges


def with_message_positions(code: Code, positions: str) -> Code:
    """The code with its message in the `first` or `last` information set, or in ranges of columns."""
    ranges = parse_positions(positions)
    if isinstance(ranges, str):
        chosen = message_within(code, np.arange(code.width)[:: 1 if ranges == "first" else -1])
    else:
        if max(span.stop for span in ranges) > code.width:
            raise InputError(f"message positions lie from 0 to {code.width - 1}")
        chosen = np.unique(np.concatenate([np.arange(span.start, span.stop) for span in ranges]))
        if len(chosen) != code.k:
            raise InputError(f"the message has {code.k} bits, but {len(chosen)} positions are given")
        if not np.array_equal(message_within(code, chosen), chosen):
            raise InputError("those positions cannot hold the message: a check ties some of them together")
    return replace(code, message_positions=tuple(chosen.tolist()))
