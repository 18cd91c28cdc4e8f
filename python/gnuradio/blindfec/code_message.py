"""The `code` message: the code file's keys in a PMT dictionary, with H as a shape and u32 vectors."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.atomic import PathLike
from blindfec.io.link_file import load_link
from blindfec.io.matrices.code_file import (
    FORMAT,
    VERSION,
    format_code_file,
    format_link_file,
    parse_code_file,
    parse_link_file,
)
from blindfec.layers.block.words.framing import Framing
from blindfec.link.chain import Link

FLAGS = ("packets", "idle", "reset")


@dataclass(frozen=True)
class CodeMessage:
    """A code or link for the decoder block.

    `sink` names the recovery sink that sent it. `code` is None where there is no H of one length.
    `link` is the whole chain, and was found in PDUs taken one by one if `packets`. A sink is `idle` when it
    has searched all that it was given, and says `reset` when it withdraws what it has sent before.
    """

    status: str
    code: Code | None = None
    framing: Framing | None = None
    sink: str | None = None
    link: Link | None = None
    packets: bool = False
    idle: bool = False
    reset: bool = False

    @classmethod
    def given(cls, source: PathLike | Code | Link) -> "CodeMessage":
        """For a user's code, which counts as complete."""
        if isinstance(source, Code):
            return cls("complete", source)
        return cls("complete", link=source if isinstance(source, Link) else load_link(source))

    def to_pmt(self) -> Any:
        content: dict[str, Any] = {"status": self.status, "sink": self.sink}
        content |= {flag: True for flag in FLAGS if getattr(self, flag)}
        if self.link:  # as bytes, because a PMT string is never freed
            content["link"] = np.frombuffer(format_link_file(self.link, self.status), np.uint8)
        if code := self.code:
            facts = json.loads(format_code_file(code, self.framing))
            content |= {key: facts[key] for key in facts.keys() - {"format", "status", "width", "checks"}}
            content["shape"] = np.array([code.check_count, code.width], np.uint32)
            content["starts"] = code.starts.astype(np.uint32)
            content["columns"] = code.columns.astype(np.uint32)
            content["constants"] = code.constants
        return pmt.to_pmt({key: value for key, value in content.items() if value is not None})

    @classmethod
    def from_pmt(cls, message: Any) -> "CodeMessage":
        try:
            content = pmt.to_python(message)
            status, sink = content.get("status", "complete"), content.get("sink")
            if status not in ("complete", "partial", "none") or not isinstance(sink, str | None):
                raise ValueError
            flags: dict[str, Any] = {flag: bool(content.get(flag)) for flag in FLAGS}
            if status == "none":
                return cls(status, sink=sink, **flags)
            spelled = content.pop("link", None)
            if not isinstance(spelled, str | None):
                spelled = spelled.tobytes().decode()
            text = None if spelled and "shape" not in content else _code_file_of(content)
        except (AttributeError, IndexError, KeyError, RuntimeError, TypeError, ValueError):
            raise InputError(
                "a message was dropped: a code is a dictionary with a link, or with shape, starts and"
                " columns that agree"
            ) from None
        code, framing = parse_code_file(text, []) if text else (None, None)
        return cls(status, code, framing, sink, parse_link_file(spelled, []) if spelled else None, **flags)


def _code_file_of(content: dict[str, Any]) -> str:
    (rows, width), starts, columns = content["shape"], content.pop("starts"), content.pop("columns")
    bounds = np.asarray(starts).tolist()
    if bounds != sorted(bounds) or (len(bounds), bounds[0], bounds[-1]) != (rows + 1, 0, len(columns)):
        raise ValueError
    checks = np.split(columns, bounds[1:-1])
    facts = {"version": VERSION, **content, "format": FORMAT, "width": width, "checks": checks}
    return json.dumps(facts, default=lambda array: array.tolist())
