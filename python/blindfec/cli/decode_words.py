"""Decode the words of one block code, and write a row for each: `decode --emit message` or `codewords`."""

import argparse
import time
from typing import TYPE_CHECKING

from blindfec.cli.arguments import capture_from
from blindfec.cli.messages import say, say_notes
from blindfec.cli.progress_bar import progress_bar
from blindfec.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from blindfec.arrays import Floats
    from blindfec.codes.code import Code
    from blindfec.decoding.decoder import Decoder
    from blindfec.layers.block.words.framing import Framing
    from blindfec.layers.block.words.placement import Placement

HIDDEN_SECONDS = 0.5  # a pipe that lasts longer is live, and its output file can be read as it grows


def with_given_code(
    args: argparse.Namespace, code: "Code", stored: "Framing | None", notes: list[str]
) -> int:
    from blindfec.cli.decoded_output import polarity_notes
    from blindfec.layers.block.words.placement import Placement

    if args.n not in (None, code.n):
        raise InputError(f"-n is {args.n}, but the code has {code.n} symbols")
    if args.k is not None and args.k != code.k:
        raise InputError(f"-k is {args.k}, but the code has {code.k} message bits")
    decoder, capture = _decoder(args, code), capture_from(args)
    rows = capture.n == code.n and not capture.maybe_wrapped
    placement = Placement(args.offset, args.sync, args.invert, args.descramble, rows)
    say_notes([*notes, *polarity_notes(code, stored, placement)])
    try:
        return _write(args, decoder, stored, placement, capture.chunks(), capture.size)
    finally:
        say_notes(capture.notes)


def with_found_code(
    args: argparse.Namespace, code: "Code", framing: "Framing", chunks: "Iterator[Floats]"
) -> int:
    from blindfec.layers.block.words.placement import Placement

    return _write(args, _decoder(args, code), framing, Placement(), chunks, None)


def _decoder(args: argparse.Namespace, code: "Code") -> "Decoder":
    from blindfec.codes.info_positions import with_message_positions
    from blindfec.decoding.decoder import Decoder

    if args.info_positions:
        code = with_message_positions(code, args.info_positions)
    return Decoder(code, args.decoder, args.iterations, args.jobs, args.emit)


def _write(
    args: argparse.Namespace,
    decoder: "Decoder",
    stored: "Framing | None",
    placement: "Placement",
    chunks: "Iterator[Floats]",
    size: int | None,
) -> int:
    from blindfec.cli.decoded_output import DecodedOutput, assumed_message
    from blindfec.cli.growing_output import GrowingOutput
    from blindfec.cli.pipes import is_live, with_pauses
    from blindfec.layers.block.words.placement import open_receiver, words_of_stream

    live = is_live(args.capture)
    receiver, chunks = open_receiver(with_pauses(chunks) if live else chunks, decoder, stored, placement)
    framing, started = receiver.framing, time.monotonic()
    if args.emit == "message" and decoder.code.message_positions is None:
        say_notes([assumed_message(decoder.code)])
    expected = size // framing.period * (framing.words or 1) if size and framing.period else None
    output = DecodedOutput(framing, args.packed)
    with GrowingOutput(args.output) as target, progress_bar("decoding", "frames", expected) as count:
        for words in words_of_stream(receiver, chunks):
            target.file.write(output.add(words))
            target.file.flush()
            count(len(words))
            if live and output.frames and time.monotonic() - started > HIDDEN_SECONDS:
                target.show()
        target.file.write(output.finish(receiver.symbols))
    if args.code is not None:
        say_notes(output.placement_notes(placement))
    say_notes(output.notes(receiver.symbols, decoder.code if args.code is not None else None))
    say(output.summary(decoder.methods))
    return 0
