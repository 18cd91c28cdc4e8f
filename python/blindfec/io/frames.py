"""Decoded frames as lines of hex, as KISS, or as JSON lines."""

import json
from collections.abc import Callable
from pathlib import Path

from blindfec.errors import InputError
from blindfec.io.atomic import PathLike
from blindfec.layers.base.signal import Frame

# KISS (Chepponis and Karn 1987): the byte that ends a frame, the escape, and the command for data.
FEND, FESC, DATA = b"\xc0", b"\xdb", b"\x00"


def hex_line(frame: Frame) -> bytes:
    return frame.data.hex().encode() + b"\n"


def kiss_frame(frame: Frame) -> bytes:
    return FEND + DATA + frame.data.replace(FESC, FESC + b"\xdd").replace(FEND, FESC + b"\xdc") + FEND


def json_line(frame: Frame) -> bytes:
    facts = {"place": frame.place, "bits": len(frame), "corrected": frame.corrected}
    return (
        json.dumps({key: int(value) for key, value in facts.items()} | {"hex": frame.data.hex()}).encode()
        + b"\n"
    )


FRAME_FORMS = {
    ".hex": hex_line,
    ".txt": hex_line,
    ".kiss": kiss_frame,
    ".kss": kiss_frame,
    ".jsonl": json_line,
}


def frame_form(path: PathLike) -> Callable[[Frame], bytes]:
    """How the extension says to write a frame. Standard output, a device and a pipe get hex."""
    suffix = Path(path).suffix.lower()
    if suffix and suffix not in FRAME_FORMS:
        raise InputError(f"cannot write frames to {path}: its name must end in .hex, .kiss or .jsonl")
    return FRAME_FORMS.get(suffix, hex_line)
