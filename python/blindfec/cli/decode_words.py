"""Decode the words of one block code, and write a row for each: `decode --emit message` or `codewords`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from blindfec.cli.arguments import capture_from
from blindfec.cli.bar import counting
from blindfec.cli.messages import say, say_notes
from blindfec.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from blindfec.arrays import Floats
    from blindfec.codes.code import Code
    from blindfec.decoding.decoder import Decoder
    from blindfec.layers.block.words.framing import Framing


def with_given_code(
    args: argparse.Namespace, code: "Code", stored: "Framing | None", notes: list[str]
) -> int:
    from blindfec.layers.block.words.placement import Placement, place_words

    if args.n not in (None, code.n):
        raise InputError(f"-n is {args.n}, but the code has {code.n} symbols")
    if args.k is not None and args.k != code.k:
        raise InputError(f"-k is {args.k}, but the code has {code.k} message bits")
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


def with_found_code(
    args: argparse.Namespace, code: "Code", framing: "Framing", chunks: "Iterator[Floats]"
) -> int:
    return _write(args, _decoder(args, code), framing, chunks, None)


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
    from blindfec.io.atomic import open_output
    from blindfec.layers.block.words.placement import words_of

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
