"""H as a picture, its base matrix as a table, and the frame as a map."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from blindfec.codes.circulants import base_matrix
from blindfec.codes.code import Code
from blindfec.codes.entries import covered, rows_of_ones
from blindfec.layers.block.words.framing import Framing
from blindfec.link.result import LinkResult

LARGEST_PICTURE = 500  # pixels; any finer, and the ones of a sparse H fade from a page
FEW_ROWS = 48  # which are never merged
LARGEST_BASE = 4096  # blocks
INK = (23, 74, 139)


@dataclass(frozen=True)
class Strip:
    """`length` symbols, and the spans among them: a style of the page, the start and the stop."""

    title: str
    length: int
    spans: list[tuple[str, int, int]]


def matrix_picture(code: Code) -> str:
    """A PNG data address. Where a pixel stands for many entries, it is darker the more ones they hold."""
    shrink = -(-max(code.width, code.check_count) // LARGEST_PICTURE)
    down = min(shrink, -(-code.check_count // FEW_ROWS))
    height, width = -(-code.check_count // down), -(-code.width // shrink)
    ones = np.bincount(rows_of_ones(code) // down * width + code.columns // shrink, minlength=height * width)
    shades = np.where(ones, 1 + (14 * ones) // max(1, ones.max()), 0).astype(np.uint8)
    picture = Image.frombytes("P", (width, height), shades.tobytes())
    depths = np.r_[0, np.linspace(0.7, 1, 15)][:, None]
    picture.putpalette((255 + depths * (np.array(INK) - 255)).astype(np.uint8).tobytes())
    return png_address(picture)


def png_address(picture: Image.Image) -> str:
    file = io.BytesIO()
    picture.save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def base_table(code: Code, z: int | None) -> list[list[str]] | None:
    if not z or z < 2 or code.width * code.check_count > LARGEST_BASE * z * z:
        return None
    shifts = base_matrix(code, z)
    if shifts is None:
        return None
    return [
        ["+".join(str(s) for s in block if s >= 0) for block in row] for row in np.atleast_3d(shifts).tolist()
    ]


def frame_map(recovery: LinkResult) -> list[Strip]:
    framing, code, strips = recovery.framing, recovery.code, []
    if framing and (framing.n or not recovery.link) and (framing.marker or (framing.period or 0) > framing.n):
        strips.append(_period_strip(framing))
    if n := recovery.n:
        spans: list[tuple[str, int, int]] = [("unchecked", 0, n)]
        if code:
            checked = covered(code)
            edges = np.flatnonzero(np.diff(checked, prepend=False, append=False)).reshape(-1, 2)
            spans = spans * (not checked.all()) + [("checked", start, stop) for start, stop in edges.tolist()]
        spans += [(field.kind, field.start, field.stop) for field in recovery.fields]
        strips.append(Strip("One codeword" if code else "One frame", n, spans))
    return strips


def _period_strip(framing: Framing) -> Strip:
    marker = len(framing.marker or "")
    start, words = marker + framing.gap * bool(marker), min(framing.words or 3, 200) * bool(framing.n)
    length = max(framing.period or 0, start + words * framing.n)
    spans = [("other", 0, length)] * (length > marker + words * framing.n)
    spans += [("marker", 0, marker)] * bool(marker)
    spans += [("codeword", start + i * framing.n, start + (i + 1) * framing.n) for i in range(words)]
    return Strip("One period" if framing.period else "The start of a burst", length, spans)
