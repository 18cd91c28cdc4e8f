"""Find an unknown error-correcting code in a noisy capture, and decode with it.

Soft symbols follow GNU Radio: positive means bit 1, at any scale.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from blindfec.api.decode import decode
    from blindfec.api.load_link import load_link
    from blindfec.api.recover import recover
    from blindfec.api.simulate import simulate
    from blindfec.codes.code import Code
    from blindfec.errors import InputError
    from blindfec.io.matrices.loading import load_code
    from blindfec.io.matrices.saving import save_code
    from blindfec.link.chain import Link
    from blindfec.result import Recovery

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
_MODULES = {
    "Code": "codes.code",
    "InputError": "errors",
    "Link": "link.chain",
    "Recovery": "result",
    "decode": "api.decode",
    "load_code": "io.matrices.loading",
    "load_link": "api.load_link",
    "recover": "api.recover",
    "save_code": "io.matrices.saving",
    "simulate": "api.simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'blindfec' has no attribute {name!r}")
    return getattr(import_module(f"blindfec.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
