"""blindfec decode: write the data of a capture, with a known code or one recovered first."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from blindfec.cli.arguments import add_capture_arguments, add_search_arguments, capture_from, whole
from blindfec.cli.bar import counting
from blindfec.cli.messages import say, say_notes
from blindfec.cli.recover import EXIT_STATUS
from blindfec.decoding.options import DECODERS, EMITTED, MOST_ITERATIONS
from blindfec.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from blindfec.arrays import Floats
    from blindfec.codes.code import Code
    from blindfec.decoding.decoder import Decoder
    from blindfec.framing.layout import Framing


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
    from blindfec.decoding.stream import Placement, place_words
    from blindfec.io.matrices.loading import load_framed_code

    notes: list[str] = []
    code, stored = load_framed_code(args.code, notes)
    if args.n not in (None, code.n):
        raise InputError(f"-n is {args.n}, but the code has {code.n} symbols")
    if args.k is not None and args.k != code.k:
        raise InputError(f"-k is {args.k}, but the code has {code.k} message bits")
    if args.resume:
        raise InputError("--code needs no search, so there is nothing for --resume to do")
    decoder, capture = _decoder(args, code), capture_from(args)
    rows = capture.n == code.n and not capture.maybe_wrapped
    said = Placement(args.offset, args.sync, args.invert, args.descramble, rows)
    framing, chunks = place_words(capture.chunks(), code, stored, said, decoder)
    if not framing.marker and framing.offset != (args.offset or 0):
        notes.append(f"the first whole codeword starts at symbol {framing.offset:,}")
    if not framing.marker and framing.inverted and not args.invert:
        notes.append("the symbols are inverted")
    say_notes(notes)
    try:
        return _write(args, decoder, framing, chunks, capture.size)
    finally:
        say_notes(capture.notes)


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
    return _write(args, _decoder(args, recovery.code), recovery.framing, chunks, None)


def _decoder(args: argparse.Namespace, code: "Code") -> "Decoder":
    from blindfec.codes.info_positions import with_message_positions
    from blindfec.decoding.decoder import Decoder

    if args.info_positions:
        code = with_message_positions(code, args.info_positions)
    return Decoder(code, args.decoder, args.iterations, args.jobs, args.emit)


def _write(
    args: argparse.Namespace,
    decoder: "Decoder",
    framing: "Framing",
    chunks: "Iterator[Floats]",
    size: int | None,
) -> int:
    from blindfec.cli.decoded_output import DecodedOutput, assumed_message
    from blindfec.decoding.stream import words_of
    from blindfec.io.atomic import open_output

    if args.emit == "message" and decoder.code.message_positions is None:
        say_notes([assumed_message(decoder.code)])
    expected = size // framing.period * (framing.words or 1) if size and framing.period else None
    with open_output(args.output) as file, counting("decoding", "frames", expected) as count:
        output = DecodedOutput(file, framing, args.packed)
        try:
            for decoded in decoder.decode_stream(words_of(output.counted(chunks), framing)):
                output.write(decoded)
                count(len(decoded.words))
        except KeyboardInterrupt:
            # A file can be decoded again, but Ctrl-C is how a live stream ends.
            if Path(args.capture).is_file() or not output.frames:
                raise
            say("stopped early by a signal")
        output.finish()
    say_notes(output.notes(guessed_framing=args.code is not None))
    say(output.summary(decoder.methods))
    return 0
