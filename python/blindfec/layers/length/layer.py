"""The layers of the kind `length`."""

from blindfec.layers.length.span import Span

__all__ = ["Span"]
