"""The root test: algebraic codes from a few dozen frames, with no table of known codes."""

from blindfec.layers.block.roots.aligned import root_test
from blindfec.layers.block.roots.bursts import root_search

__all__ = ["root_search", "root_test"]
