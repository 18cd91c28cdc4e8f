"""The entry point: choose a subcommand, and turn whatever goes wrong into one line."""

import argparse
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from blindfec import __version__
from blindfec.budget import clock
from blindfec.cli.messages import say
from blindfec.cli.supervisor import abandoned
from blindfec.errors import InputError, Notice

COMMANDS = {
    "recover": "find the code in a capture",
    "decode": "decode a capture, with a known code or one recovered first",
    "simulate": "write a noisy capture of random codewords",
    "info": "describe or convert a code, or list the catalogue",
    "sweep": "measure failure probability against noise or frames",
    "compile": "compile every kernel now, so that no later run waits for the compiler",
    "install-blocks": "make the blocks appear in GNU Radio Companion",
}
BAD_INPUT, INTERRUPTED = 2, 130


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status. Without `argv`, this is the whole process."""
    if argv is not None:
        return _run(list(argv))
    _prepare_streams()
    _tune_process()
    return _end_process(_run(sys.argv[1:]))


def _run(words: list[str]) -> int:
    started = clock()
    try:
        args = _parse(words)
        args.started = started
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, warnings.showwarning)
            status: int = args.run(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        say(f"blindfec: {error}")
    except MemoryError:
        cause = "the code or the capture" if words[:1] in (["recover"], ["decode"]) else "the code"
        say(f"blindfec: out of memory: {cause} is too long for what this process may use; allow it more")
    except OSError as error:
        from blindfec.errors import explain

        say(f"blindfec: {f'{error.filename}: ' if error.filename else ''}{explain(error)}")
    except ImportError as error:
        if (error.name or "").startswith("blindfec"):
            raise
        say(f"blindfec: {_missing_package(error)}")
    except KeyboardInterrupt:
        say("blindfec: interrupted")
        return INTERRUPTED
    return BAD_INPUT


def _missing_package(error: ImportError) -> str:
    """What to tell the user. CMake installs no dependencies, and a new NumPy can break the others."""
    if not isinstance(error, ModuleNotFoundError) or not error.name:
        return f"a package that it needs is broken: {str(error).strip().splitlines()[0]}"
    package = error.name.partition(".")[0].replace("PIL", "pillow")
    return f"it needs {package}, which {sys.executable} lacks; install it with pip, and keep NumPy as it is"


def _show_warning(usual: Callable[..., None], message: Warning | str, *details: Any) -> None:
    if isinstance(message, Notice):
        say(f"note: {message}")
    else:
        usual(message, *details)


def _parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(
        prog="blindfec",
        description="Find an unknown error-correcting code in a noisy capture, and decode with it.",
        epilog="Soft symbols are positive for bit 1, at any scale.",
    )
    parser.add_argument("--version", action="version", version=f"blindfec {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        # An abbreviation that works today would break when a later flag shares it.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if words[:1] == [name]:
            module = import_module(f"blindfec.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(words)


def _prepare_streams() -> None:
    """Stand in for closed streams, lest a file take one's number, and let any file name be printed."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            # Opened for reading, a stand-in for standard output fails as a closed one should.
            os.dup2(os.open(os.devnull, os.O_WRONLY if name == "stderr" else os.O_RDONLY), number)
            if number:
                setattr(sys, name, os.fdopen(number, "w", closefd=False))
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):  # unbuffered, it may write only a part
        sys.stdout = os.fdopen(sys.stdout.fileno(), "w", 1, sys.stdout.encoding, closefd=False)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _tune_process() -> None:
    # The threads are ours. BLAS's own would spin beside them, and each reserves address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing Numba makes objects by the hundred thousand, and none of them is garbage.
    gc.set_threshold(200_000, 20, 20)
    # Unwinding removes a half-written output, which the default action would leave.
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _end_process(status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:  # already reported; Python would report it again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if abandoned():
        os._exit(status)
    gc.freeze()  # spares a last collection, which takes longer than many searches
    return status
