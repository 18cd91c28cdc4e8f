"""Take a capture through a whole link, and write its frames or, as `--emit message`, their bits."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from blindfec.budget import using_jobs
from blindfec.cli.bar import counting
from blindfec.cli.messages import say
from blindfec.cli.pipes import GrowingOutput, is_live, with_pauses
from blindfec.errors import InputError
from blindfec.io.frames import frame_form, hex_line
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.block.words.placement import Placement
from blindfec.link.chain import Link
from blindfec.receiving import check_emit, through_link


def decode_link(args: argparse.Namespace, link: Link, signals: Iterable[Signal], said: Placement) -> int:
    check_emit(link, args.emit)
    spell = _frames_as(args.output) if args.emit == "frames" else _BitPacker(args.packed)
    frames = bits = corrected = 0
    live = is_live(args.capture)
    with (
        using_jobs(args.jobs),
        GrowingOutput(args.output) as target,
        counting("decoding", "frames", None) as count,
    ):
        for signal in through_link(
            link, _with_pauses(signals) if live else signals, said, args.info_positions
        ):
            target.file.write(spell(signal))
            target.file.flush()
            if isinstance(signal, Frames):
                frames, corrected = frames + len(signal), corrected + sum(f.corrected for f in signal)
                count(len(signal))
            else:
                bits += len(signal)
            if live and frames + bits:
                target.show()
        target.file.write(spell.rest() if isinstance(spell, _BitPacker) else b"")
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


def _frames_as(path: str) -> Callable[[Signal], bytes]:
    form = frame_form(path)
    return lambda signal: b"".join(map(form, signal)) if isinstance(signal, Frames) else b""


class _BitPacker:
    """One byte a bit, or `packed` eight to a byte and running on from one frame to the next."""

    def __init__(self, packed: bool) -> None:
        self._packed, self._spare = packed, np.empty(0, np.bool_)

    def __call__(self, signal: Signal) -> bytes:
        bits = (signal.joined() if isinstance(signal, Frames) else signal).values > 0
        if not self._packed:
            return bits.tobytes()
        bits = np.concatenate([self._spare, bits])
        self._spare = bits[len(bits) & -8 :]
        return np.packbits(bits[: len(bits) & -8]).tobytes()

    def rest(self) -> bytes:
        return np.packbits(self._spare).tobytes()
