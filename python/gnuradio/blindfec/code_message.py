"""The `code` message: the code file's keys in a PMT dictionary, with H as a shape and u32 vectors."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.matrices.code_file import FORMAT, VERSION, format_code_file, parse_code_file
from blindfec.layers.block.words.framing import Framing


@dataclass(frozen=True)
class CodeMessage:
    """`sink` names the recovery sink that sent it. `code` is None while the status is none."""

    status: str
    code: Code | None = None
    framing: Framing | None = None
    sink: str | None = None

    def to_pmt(self) -> Any:
        content: dict[str, Any] = {"status": self.status, "sink": self.sink}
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
            if status == "none":
                return cls(status, sink=sink)
            (rows, width), starts, columns = content["shape"], content.pop("starts"), content.pop("columns")
            bounds = np.asarray(starts).tolist()
            if bounds != sorted(bounds) or (len(bounds), bounds[0], bounds[-1]) != (
                rows + 1,
                0,
                len(columns),
            ):
                raise ValueError
            checks = np.split(columns, bounds[1:-1])
            facts = {"version": VERSION, **content, "format": FORMAT, "width": width, "checks": checks}
            text = json.dumps(facts, default=lambda array: array.tolist())
        except (AttributeError, IndexError, KeyError, RuntimeError, TypeError, ValueError):
            raise InputError(
                "a message was dropped: a code is a dictionary with shape, starts and columns that agree"
            ) from None
        return cls(status, *parse_code_file(text, []), sink)
