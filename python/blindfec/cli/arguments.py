"""Options that several subcommands share."""

import argparse
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from blindfec.io.captures import FORMATS
from blindfec.limits import LONGEST_CODE, MOST_JOBS
from blindfec.recovery.options import METHODS

if TYPE_CHECKING:
    from blindfec.channel.soft_reader import ComplexSymbols
    from blindfec.io.captures.capture import Capture

SEARCH_OPTIONS = (
    "k",
    "method",
    "sync",
    "invert",
    "descramble",
    "catalog",
    "work_limit",
    "seed",
    "jobs",
    "scheduler",
    "eliminations",
    "rounds",
    "t1",
    "t2",
    "selected_frames",
    "noise_variance",
)


def whole(lowest: int, highest: float = math.inf) -> Callable[[str], int]:
    """An argparse type: an integer within bounds."""

    def integer(text: str) -> int:
        if not lowest <= int(text) <= highest:
            bounds = f"{lowest} or more" if highest == math.inf else f"from {lowest} to {highest:,}"
            raise argparse.ArgumentTypeError(f"must be {bounds}, not {text}")
        return int(text)

    return integer


def positive(text: str) -> float:
    """An argparse type: a number above 0."""
    if not float(text) > 0:
        raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
    return float(text)


def add_capture_arguments(parser: argparse.ArgumentParser) -> None:
    """The capture, how to read it, and hints about its framing."""
    parser.add_argument("capture", metavar="CAPTURE", help="demodulated symbols: a file, or - for a pipe")
    add = parser.add_argument_group("the capture").add_argument
    add(
        "--format",
        metavar="F",
        help=f"{', '.join(FORMATS)} (default: from the extension, then the content)",
    )
    add("--qpsk", action="store_true", help="complex symbols carry two bits each, I and then Q")
    add("-n", type=whole(2, LONGEST_CODE), help="symbols in one codeword (default: find it)")
    add("--offset", type=whole(0), metavar="I", help="where the first whole codeword starts")
    add("--sync", metavar="BITS|0xHEX", help="the marker that precedes the codewords")
    add("--invert", action="store_true", help="positive symbols mean bit 0")
    add("--descramble", metavar="NAME|POLY|FILE", help="the sequence to remove from each frame")


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    """Everything that `cli.search.recover_capture` reads, beyond the capture's options."""
    add = parser.add_argument_group("the search").add_argument
    add("-k", type=whole(1, LONGEST_CODE), help="the code's dimension (default: find it)")
    add("--method", choices=METHODS, default="auto", metavar="M", help=f"{', '.join(METHODS)}")
    add("--time-limit", type=positive, default=120.0, metavar="SECONDS", help="in all (default: 120)")
    add("--work-limit", type=positive, metavar="UNITS", help="repeatable limit, in about core-seconds")
    add("--seed", type=whole(0), default=0, metavar="S", help="of the random choices (default: 0)")
    add("--no-catalog", dest="catalog", action="store_false", help="use no table of known codes or links")
    add("--jobs", type=whole(1, MOST_JOBS), metavar="J", help="threads (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="share the search with this Dask scheduler's workers")
    add(
        "--resume",
        metavar="FILE",
        help="verify this code file's layers and checks again, and go on from them",
    )
    add = parser.add_argument_group("the paper's parameters, for methods other than auto").add_argument
    add(
        "--eliminations",
        type=whole(1),
        metavar="N_GE",
        help="eliminations in a round, or a baseline's iterations",
    )
    add("--rounds", type=whole(1), metavar="N_ITER", help="rounds of decoding and searching")
    add("--t1", type=float, help="EDCSDAR's threshold on the message symbols, at amplitude 1")
    add("--t2", type=float, help="the same on the parity symbols")
    add("--selected-frames", type=whole(1), metavar="M_S", help="frames that EDCSDAR should select")
    add("--noise-variance", type=positive, metavar="V", help="at amplitude 1 (default: estimate it)")


def add_outputs_argument(parser: argparse.ArgumentParser, kinds: str) -> None:
    """A repeatable -o. `kinds` is its help."""
    parser.add_argument("-o", "--output", action="append", default=[], metavar="FILE", help=kinds)


def add_generator_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--generator", metavar="FILE", help="write the generator matrix: .alist, .npz or .mtx"
    )


def search_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `blindfec.recover` that the command passes on unchanged."""
    return {name: getattr(args, name) for name in SEARCH_OPTIONS}


def capture_from(
    args: argparse.Namespace,
    until: Callable[[], bool] | None = None,
    complex_symbols: "ComplexSymbols" = "project",
) -> "Capture":
    """Open the capture that the options describe. `--invert` is left to the link."""
    from blindfec.io.captures.capture import open_capture

    return open_capture(
        args.capture, args.format, qpsk=args.qpsk, until=until, complex_symbols=complex_symbols
    )
