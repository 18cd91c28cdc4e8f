"""The parts of the report that show a link: its chain, where its frames lie, and what they hold."""

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from PIL import Image

from blindfec.layers.base.signal import Frames
from blindfec.link.overview import Overview
from blindfec.link.result import LinkResult
from blindfec.report.pictures import INK, Strip, png_address

PICTURED_FRAMES, PICTURED_BITS = 256, 1024
LISTED_FRAMES, LISTED_BYTES, LINE_BYTES = 4, 128, 16
STRIP_CELLS = 500


@dataclass(frozen=True)
class Listing:
    """One frame as a hex dump: for each line, its bytes in hex and as text."""

    place: int
    size: int
    corrected: int
    lines: list[tuple[str, str]]


def chain(result: LinkResult) -> list[tuple[str, str, str]]:
    """Each layer's style, description and evidence in words."""
    steps = []
    for layer, bits in zip_longest(result.link or (), result.layer_evidence[: len(result.link or ())]):
        evidence = f"{bits:,.0f} bits of evidence" if bits and bits >= 1 else "borne out by the layers behind"
        steps.append(("check" if layer.is_check else "step", layer.describe(), evidence))
    return steps


def timeline(seen: Overview | None) -> Strip | None:
    """The capture from left to right. A frame that was cut out but did not come through has failed."""
    if not seen or not (seen.bursts or seen.framed):
        return None
    spans = [("quiet", 0, seen.length), *(("burst", start, stop) for start, stop in seen.bursts)]
    passed = np.sort([frame.place for frame in seen.passed or ()])
    starts = sorted({frame.place for frame in seen.framed or seen.passed or ()})
    width = max(1, seen.length // STRIP_CELLS)
    marks: dict[int, str] = {}
    for start, stop in zip(starts, [*starts[1:], seen.length], strict=False):
        came_through = np.searchsorted(passed, start) < np.searchsorted(passed, stop)
        style = "unproven" if seen.passed is None else "passed" if came_through else "failed"
        marks[start // width] = "failed" if marks.get(start // width) == "failed" else style
    spans += [(style, cell * width, (cell + 1) * width) for cell, style in marks.items()]
    return Strip("The capture", seen.length, spans)


def bit_picture(frames: Frames | None) -> str | None:
    """One frame a row, in which fixed fields are stripes and counters are ladders."""
    if not frames:
        return None
    shown = Frames(frames.frames[:PICTURED_FRAMES])
    rows = shown.rows(int(min(PICTURED_BITS, shown.lengths.max())))
    shades = np.select([rows > 0, rows < 0], [1, 0], 2).astype(np.uint8)
    picture = Image.frombytes("P", (shades.shape[1], shades.shape[0]), shades.tobytes())
    picture.putpalette(bytes([255, 255, 255, *INK, 226, 229, 235]))
    return png_address(picture)


def listings(frames: Frames | None) -> list[Listing]:
    return [
        Listing(frame.place, len(frame.data), frame.corrected, _dump(frame.data[:LISTED_BYTES]))
        for frame in (frames.frames[:LISTED_FRAMES] if frames else ())
    ]


def _dump(data: bytes) -> list[tuple[str, str]]:
    lines = [data[start : start + LINE_BYTES] for start in range(0, len(data), LINE_BYTES)]
    return [
        (line.hex(" "), "".join(chr(byte) if 32 <= byte < 127 else "." for byte in line)) for line in lines
    ]
