"""Find an unknown error-correcting code in a noisy capture, and decode with it.

Soft symbols follow GNU Radio: positive means bit 1, at any scale.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from blindfec.api import decode, load_link
    from blindfec.codes.code import Code
    from blindfec.errors import InputError
    from blindfec.io.matrices.loading import load_code
    from blindfec.io.matrices.saving import save_code
    from blindfec.link.chain import Link
    from blindfec.recovering import recover
    from blindfec.result import Recovery
    from blindfec.simulating import simulate

__version__ = "0.1.0"
__all__ = [
    "Code",
    "InputError",
    "Link",
    "Recovery",
    "decode",
    "load_code",
    "load_link",
    "recover",
    "save_code",
    "simulate",
]

# Imported on first use, so that `blindfec --help` does not wait for NumPy and Numba.
_HOMES = {
    "Code": "codes.code",
    "InputError": "errors",
    "Link": "link.chain",
    "load_link": "api",
    "Recovery": "result",
    "decode": "api",
    "load_code": "io.matrices.loading",
    "recover": "recovering",
    "save_code": "io.matrices.saving",
    "simulate": "simulating",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'blindfec' has no attribute {name!r}")
    return getattr(import_module(f"blindfec.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
