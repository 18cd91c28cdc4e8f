"""Load a link from a code file, a matrix file, or the name of a known link or code."""

from blindfec.io.atomic import PathLike
from blindfec.io.matrices.code_file import parse_link_file
from blindfec.io.matrices.dialects import json_text, parse_code
from blindfec.io.matrices.loading import is_name, load_framed_code, parse_file
from blindfec.layers.block.conversion import layers_of
from blindfec.link.chain import Link
from blindfec.link.known import known_link


def load_link(source: PathLike, notes: list[str] | None = None, circulant_size: int | None = None) -> Link:
    def parse(content: bytes, notes: list[str]) -> Link:
        if text := json_text(content):
            return parse_link_file(text, notes)
        return Link(layers_of(*parse_code(content, notes, circulant_size)))

    if is_name(source):
        return known_link(str(source).lower()) or Link(layers_of(*load_framed_code(source)))
    return parse_file(source, parse, notes)
