"""Load a link from a code file, a matrix file, or the name of a known link or code."""

import re

from blindfec.errors import InputError, reading
from blindfec.io.atomic import PathLike
from blindfec.io.matrices.code_file import parse_link_file
from blindfec.io.matrices.loading import _is_name, load_framed_code, parse_code
from blindfec.io.source import Source
from blindfec.io.text.lines import decode_text, encoding_of
from blindfec.layers.block.conversion import layers_of
from blindfec.limits import LARGEST_CODE_FILE
from blindfec.link.chain import Link
from blindfec.link.known import known_links


def load_link(source: PathLike, notes: list[str] | None = None, circulant_size: int | None = None) -> Link:
    notes = [] if notes is None else notes
    if _is_name(source):
        return known_links().get(str(source).lower()) or Link(layers_of(*load_framed_code(source)))
    with reading(source):
        file = Source.open(source)
        content = b"" if (file.size or 0) > LARGEST_CODE_FILE else file.read(LARGEST_CODE_FILE + 1)
        if max(len(content), file.size or 0) > LARGEST_CODE_FILE:
            raise InputError(f"it is larger than the limit of {LARGEST_CODE_FILE:,} bytes for a code")
        if encoding_of(content) and re.match(
            r'(?:\s*(?:```|//|#).*\n)*\s*\{\s*"', text := decode_text(content)
        ):
            return parse_link_file(text, notes)
        return Link(layers_of(*parse_code(content, notes, circulant_size)))
