"""blindfec decode: write the data of a capture, with a known code or one recovered first."""

import argparse

from blindfec.cli.arguments import add_capture_arguments, add_search_arguments, capture_from, whole
from blindfec.cli.decode_words import with_found_code, with_given_code
from blindfec.cli.messages import say, say_notes
from blindfec.cli.recover import EXIT_STATUS
from blindfec.decoding.options import DECODERS, EMITTED, MOST_ITERATIONS
from blindfec.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Failed words keep their place, and failed frames are left out."
        " Exit status: 0, 4 if no code is found, 2 for bad input."
    )
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="one byte a bit, or frames as .hex, .kiss or .jsonl; - for a pipe",
    )
    add(
        "--code",
        metavar="FILE|NAME",
        help="a code file, a matrix, or a code's or link's name (default: recover it)",
    )
    add("--emit", choices=(*EMITTED, "frames"), default="message", help="what to write (default: message)")
    add("--packed", action="store_true", help="eight bits a byte, the first highest")
    add("--info-positions", metavar="P", help="the message's columns: first, last or ranges like 0-9,20-29")
    add("--decoder", choices=DECODERS, default="auto", metavar="D", help=", ".join(DECODERS))
    add("--iterations", type=whole(1, MOST_ITERATIONS), metavar="N", help="the most that a frame may take")
    add_capture_arguments(parser)
    add_search_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from blindfec.cli.decode_frames import check_output
    from blindfec.codes.info_positions import parse_positions
    from blindfec.io.atomic import check_writable
    from blindfec.io.captures.capture import files_of

    check_writable(args.output, [*files_of(args.capture), args.code, args.resume, args.descramble])
    check_output(args)
    if args.info_positions:
        parse_positions(args.info_positions)  # a slip should not wait for the search
    return _with_given_code(args) if args.code is not None else _with_recovered_code(args)


def _with_given_code(args: argparse.Namespace) -> int:
    from blindfec.cli.decode_frames import decode_link
    from blindfec.io.link_file import load_link
    from blindfec.layers.base.signal import ComplexStream
    from blindfec.layers.block.words.placement import Placement
    from blindfec.receiving import signals_for, words_to_emit

    if args.resume:
        raise InputError("--code needs no search, so there is nothing for --resume to do")
    notes: list[str] = []
    link = load_link(args.code, notes)
    if words := words_to_emit(link, args.emit):
        return with_given_code(args, *words, notes)
    say_notes(notes)
    capture = capture_from(args, complex_symbols="keep" if link.takes is ComplexStream else "project")
    placement = Placement(args.offset, args.sync, args.invert, args.descramble)
    try:
        return decode_link(args, link, signals_for(link, capture), placement)
    finally:
        say_notes(capture.notes)


def _with_recovered_code(args: argparse.Namespace) -> int:
    from blindfec.cli.decode_frames import decode_link
    from blindfec.cli.search import recover_capture
    from blindfec.layers.block.words.framing import Framing
    from blindfec.layers.block.words.placement import Placement
    from blindfec.receiving import signals_for, words_to_emit
    from blindfec.report.text import describe_recovery

    recovery, capture, chunks = recover_capture(args)
    say_notes(recovery.notes)
    for line in describe_recovery(recovery):
        say(line)
    if recovery.status == "none" or recovery.link is None or capture is None:
        say("blindfec: no code was found, so nothing is written")
        return EXIT_STATUS["none"]
    if recovery.status != "complete":
        say("warning: the link may be incomplete, so errors can remain and parity can pass for message")
    if words := words_to_emit(recovery.link, args.emit):
        code, framing = words[0], recovery.framing or Framing(words[0].n, words[0].n)
        return with_found_code(args, code, framing, chunks)
    return decode_link(args, recovery.link, signals_for(recovery.link, capture, chunks), Placement())
