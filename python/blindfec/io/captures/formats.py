"""Which format a capture has: from its extension, and then from its content."""

import re
from itertools import chain
from pathlib import Path

from blindfec.errors import InputError
from blindfec.io.atomic import PathLike
from blindfec.io.captures import FORMATS
from blindfec.io.captures.readers import gr_meta, npy
from blindfec.io.captures.readers.packets import dialect_of
from blindfec.io.captures.sniff import raw_format
from blindfec.io.text.lines import MARKS, encoding_of, read_lines

_EXTENSIONS = {
    "float32": "f32 rf32 float float32",
    "float64": "f64 double float64",
    "complex64": "c64 cf32 fc32 cfile complex64",
    "int16": "i16 s16 int16",
    "int8": "i8 s8 int8",
    "uint8": "u8 uint8",
    "packed-msb": "msb",
    "packed-lsb": "lsb",
    "text": "txt csv tsv",
    "hex": "hex",
    "npy": "npy",
}
BY_EXTENSION = {f".{ending}": name for name, endings in _EXTENSIONS.items() for ending in endings.split()}
SIGNED_BYTE_EXTENSIONS = (".soft", ".s")  # SatDump's and meteor_demod's, if they hold bytes at all
RECEIVER_EXTENSIONS = (".cu8", ".cs8", ".cs16", ".ci8", ".ci16", ".sc8", ".sc16")
FOREIGN = {
    rb"RIFF....WAVE|OggS\0|fLaC\0": "it is a sound or IQ recording; demodulate first, and save the symbols",
    rb"\x1f\x8b\x08|BZh.1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "it is compressed; unpack it, or pipe it from zcat",
    rb"PK\x03\x04": "it is a zip archive or a workbook; save the symbols alone, as .npy or .csv",
    rb"MATLAB \d|\x89HDF": "it is a MATLAB or HDF5 file; save the symbols alone, as .csv or raw float32",
    rb'\s*\{\s*"format": "blindfec': "it is a code file, not a capture",
}


def named_format(format: str) -> str:
    """The format that `--format` means. An extension will do."""
    spelled = format.strip().lower()
    name = spelled if spelled in FORMATS else BY_EXTENSION.get("." + spelled.lstrip("."))
    if name is None:
        raise InputError(f"unknown format {format[:40]!r}; choose from {', '.join(FORMATS)}")
    return name


def detect_format(path: PathLike, head: bytes, notes: list[str]) -> str:
    suffix = Path(path).suffix.lower()
    named = BY_EXTENSION.get(suffix)
    found = named if named in ("packed-msb", "packed-lsb") else _by_content(path, head, named)
    if found != named:
        notes.append(f"read it as {found}, judging by its content (--format overrides this)")
    return found


def _by_content(path: PathLike, head: bytes, named: str | None) -> str:
    if head.startswith(npy.MAGIC) or named == "npy":
        return "npy"
    if gr_meta.is_header(head) or gr_meta.detached_files(path):
        return "gr-meta"
    if b".sigmf-" in head[:4096] and (head[257:262] == b"ustar" or head.startswith(b"PK")):
        return "sigmf"
    for signature, cause in FOREIGN.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(cause)
    if Path(path).suffix.lower() in RECEIVER_EXTENSIONS:
        raise InputError("its name says raw IQ from a receiver; demodulate first, or give --format")
    encoding = encoding_of(head)
    if named in ("text", "hex"):
        if encoding is None and not head.startswith(tuple(MARKS)):
            raise InputError("its name says text, but it holds binary data; give --format")
        return named
    if encoding and _mostly_digits(head[:65536].decode(encoding, "replace"), 0.9 if named else 0.6):
        return "text"
    if encoding and not named and dialect_of(list(chain.from_iterable(read_lines([head[:65536]], encoding)))):
        return "text"
    if encoding and not named and len(head.split(b" ", 64)) > 2 and b"\n" in head:
        raise InputError("it holds text, but not numbers, bits or hex")
    return raw_format(head, named, Path(path).suffix.lower() in SIGNED_BYTE_EXTENSIONS)


def _mostly_digits(text: str, share: float) -> bool:
    """Whether this share of the text could spell numbers. Soft bytes can all be printable too."""
    return len(re.findall(r"[\s\da-fA-Fx.,;|+\"\[\]()-]", text)) >= share * len(text) and bool(
        re.search(r"\d", text)
    )
