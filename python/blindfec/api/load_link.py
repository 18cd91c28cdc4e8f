"""The public `load_link`: a link from anything that a user may give as a code."""

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io import link_file
from blindfec.io.atomic import PathLike
from blindfec.layers.block.conversion import layers_of
from blindfec.link.chain import Link
from blindfec.result import Recovery


def load_link(source: Code | Link | Recovery | PathLike) -> Link:
    """The link in a code file or a Recovery, a known link by its name, or a bare code as a link."""
    if isinstance(source, Link):
        return source
    if isinstance(source, Code):
        return Link(layers_of(source, None))
    if isinstance(source, Recovery):
        if source.status == "none":
            raise InputError(f"there is no code to decode with: {source.reason}")
        return source.link or Link(layers_of(source.code, source.framing))
    if not (isinstance(source, str) or hasattr(source, "__fspath__")):
        raise InputError("a code is a Code, a Recovery, a file or a name; Code.from_matrix takes a matrix")
    return link_file.load_link(source)
