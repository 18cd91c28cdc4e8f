"""blindfec decode: write the data of a capture, with a known code or one recovered first."""

import argparse
import sys
from typing import TYPE_CHECKING

from blindfec.cli.arguments import add_capture_arguments, add_search_arguments, whole
from blindfec.cli.decode_words import with_found_code, with_given_code
from blindfec.cli.messages import say, say_notes
from blindfec.cli.recover import EXIT_STATUS
from blindfec.decoding.options import DECODERS, EMITTED, MOST_ITERATIONS
from blindfec.errors import InputError

if TYPE_CHECKING:
    pass


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Failed frames keep their place. Exit status: 0, 4 if no code is found, 2 for bad input."
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FILE", help="one byte a bit; - for a pipe")
    add("--code", metavar="FILE|NAME", help="a code file, a matrix or a catalogue name (default: recover it)")
    add("--emit", choices=EMITTED, default="message", help="what to write of each frame (default: message)")
    add("--packed", action="store_true", help="eight bits a byte, the first highest")
    add("--info-positions", metavar="P", help="the message's columns: first, last or ranges like 0-9,20-29")
    add("--decoder", choices=DECODERS, default="auto", metavar="D", help=", ".join(DECODERS))
    add("--iterations", type=whole(1, MOST_ITERATIONS), metavar="N", help="the most that a frame may take")
    add_capture_arguments(parser)
    add_search_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from blindfec.codes.info_positions import parse_positions
    from blindfec.io.atomic import check_writable
    from blindfec.io.captures.capture import files_of

    check_writable(args.output, [*files_of(args.capture), args.code, args.resume, args.descramble])
    if args.output == "-" and sys.stdout.isatty():
        raise InputError("the output is binary; pipe it to a command, or name a file")
    if args.info_positions:
        parse_positions(args.info_positions)  # a slip should not wait for the search
    return _with_given_code(args) if args.code is not None else _with_recovered_code(args)


def _with_given_code(args: argparse.Namespace) -> int:
    from blindfec.io.matrices.loading import load_framed_code

    if args.resume:
        raise InputError("--code needs no search, so there is nothing for --resume to do")
    notes: list[str] = []
    code, stored = load_framed_code(args.code, notes)
    return with_given_code(args, code, stored, notes)


def _with_recovered_code(args: argparse.Namespace) -> int:
    from blindfec.cli.search import recover_capture
    from blindfec.report.text import describe_recovery

    recovery, chunks = recover_capture(args)
    say_notes(recovery.notes)
    for line in describe_recovery(recovery):
        say(line)
    if recovery.code is None or recovery.framing is None or not recovery.code.check_count:
        say("blindfec: no code was found, so nothing is written")
        return EXIT_STATUS["none"]
    if recovery.status != "complete":
        say("warning: H may be incomplete, so errors can remain and parity bits can pass for message bits")
    return with_found_code(args, recovery.code, recovery.framing, chunks)
