"""blindfec simulate: write a noisy capture of random codewords, or of random frames through a link."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from blindfec.cli.arguments import whole
from blindfec.cli.messages import say_notes
from blindfec.cli.progress_bar import progress_bar
from blindfec.errors import InputError

if TYPE_CHECKING:
    from blindfec.link.chain import Link

CHUNK_SYMBOLS = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Writes little-endian float32: +1 for a 1 and -1 for a 0, plus Gaussian noise."
    add = parser.add_argument
    add("--code", required=True, metavar="FILE|NAME", help="a code file, a matrix file or a catalogue name")
    noise = parser.add_mutually_exclusive_group(required=True).add_argument
    noise("--ber", type=float, metavar="P", help="the channel's bit error rate")
    noise("--ebn0", type=float, metavar="DB", help="energy of a message bit over noise density")
    add("--frames", type=whole(1), required=True, metavar="M", help="codewords to send, back to back")
    add("--whole-link", action="store_true", help="send random frames through every layer of the code file")
    add("--seed", type=whole(0), default=0, metavar="S", help="of the messages and the noise (default: 0)")
    add("-o", "--output", required=True, metavar="FILE", help="the capture, or - for a pipe")
    add("--sent", metavar="FILE", help="also write the codewords, or a whole link's data, one byte a bit")


def run(args: argparse.Namespace) -> int:
    from blindfec.io.atomic import check_writable
    from blindfec.io.captures.formats import BY_EXTENSION
    from blindfec.io.link_file import load_link
    from blindfec.layers.base.signal import ComplexStream

    outputs = [args.output, *filter(None, [args.sent])]
    for path in outputs:
        check_writable(path, [args.code])
    if len({Path(path).resolve() for path in outputs}) < len(outputs):
        raise InputError("the capture and --sent need different outputs")
    if args.output == "-" and sys.stdout.isatty():
        raise InputError("a capture is binary; pipe it to a command, or name a file")
    notes: list[str] = []
    link = load_link(args.code, notes)
    form, ending = (
        ("complex64", ".cf32") if args.whole_link and link.takes is ComplexStream else ("float32", ".f32")
    )
    if (named := BY_EXTENSION.get(Path(args.output).suffix.lower(), form)) != form:
        raise InputError(
            f"{args.output} would be read as {named}, but the capture is {form}; end it in {ending}"
        )
    say_notes(notes)
    (_write_link if args.whole_link else _write_words)(args, link, outputs)
    return 0


def _write_link(args: argparse.Namespace, link: "Link", outputs: list[str]) -> None:
    from blindfec.api.simulate import simulate
    from blindfec.io.atomic import open_output

    arrays = simulate(link, args.frames, ber=args.ber, ebn0=args.ebn0, seed=args.seed, whole_link=True)
    with ExitStack() as stack:
        for path, array in zip(outputs, arrays, strict=False):
            stack.enter_context(open_output(path)).write(array.data)


def _write_words(args: argparse.Namespace, link: "Link", outputs: list[str]) -> None:
    import numpy as np

    from blindfec.channel.simulator import simulate
    from blindfec.io.atomic import open_output
    from blindfec.link.words import single_code

    code, framing = single_code(link)
    if len(link) > 1 or (framing and (framing.scrambler or framing.period != code.n)):
        say_notes(["the code file's framing is left out: the words are sent bare, unless --whole-link"])
    rng, size = np.random.default_rng(args.seed), max(64, CHUNK_SYMBOLS // code.width)
    with ExitStack() as stack:
        files = [stack.enter_context(open_output(path)) for path in outputs]
        count = stack.enter_context(progress_bar("simulating", "frames", args.frames))
        for start in range(0, args.frames, size):
            frames = min(size, args.frames - start)
            symbols, sent = simulate(code, frames, ber=args.ber, ebn0=args.ebn0, seed=rng)
            for file, array in zip(files, (symbols.astype("<f4", copy=False), sent), strict=False):
                file.write(array.data)
            count(frames)
