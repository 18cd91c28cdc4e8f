"""Take a capture through a whole link, and write its frames or, as `--emit message`, their bits."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from blindfec.budget import using_jobs
from blindfec.cli.bit_packer import BitPacker
from blindfec.cli.growing_output import GrowingOutput
from blindfec.cli.messages import say
from blindfec.cli.pipes import is_live, with_pauses
from blindfec.cli.progress_bar import progress_bar
from blindfec.errors import InputError
from blindfec.io.frames import frame_form, hex_line
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.block.words.placement import Placement
from blindfec.link.chain import Link
from blindfec.receiving import check_emit, joined_values, through_link


def decode_link(args: argparse.Namespace, link: Link, signals: Iterable[Signal], placement: Placement) -> int:
    check_emit(link, args.emit)
    form, packer = frame_form(args.output) if args.emit == "frames" else None, BitPacker(args.packed)
    frames = bits = corrected = 0
    live = is_live(args.capture)
    with (
        using_jobs(args.jobs),
        GrowingOutput(args.output) as target,
        progress_bar("decoding", "frames", None) as count,
    ):
        for signal in through_link(
            link, _with_pauses(signals) if live else signals, placement, args.info_positions
        ):
            if form is None:
                target.file.write(packer.push((joined_values(signal) > 0).view(np.uint8)))
            elif isinstance(signal, Frames):
                target.file.write(b"".join(map(form, signal)))
            target.file.flush()
            if isinstance(signal, Frames):
                frames, corrected = frames + len(signal), corrected + sum(f.corrected for f in signal)
                count(len(signal))
            else:
                bits += len(signal)
            if live and frames + bits:
                target.show()
        target.file.write(packer.finish())
    say(
        f"{bits:,} bits"
        if bits
        else f"{frames:,} frame{'s' * (frames != 1)}, {corrected:,} symbols corrected"
    )
    return 0


def check_output(args: argparse.Namespace) -> None:
    """Refuse now what could not be written after the search."""
    readable = args.emit == "frames" and frame_form(args.output) is hex_line
    if args.output == "-" and sys.stdout.isatty() and not readable:
        raise InputError("the output is binary; pipe it to a command, or name a file")


def _with_pauses(signals: Iterable[Any]) -> Iterator[Signal]:
    return (Stream(item) if isinstance(item, np.ndarray) else item for item in with_pauses(signals))
