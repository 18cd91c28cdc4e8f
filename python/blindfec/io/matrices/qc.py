"""Quasi-cyclic matrices: AFF3CT's .qc, and the bare base matrices of papers and standards."""

from dataclasses import replace

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.constructions import quasi_cyclic
from blindfec.errors import InputError
from blindfec.io.matrices.common import Row, check_size, rectangle


def parse_qc(rows: list[Row], notes: list[str]) -> Code:
    """Block columns, block rows and Z; the shifts; and perhaps a row of blocks sent (1) or punctured (0)."""
    (line, header), *body = rows
    width, height, z = map(int, header)
    if min(width, height, z) < 1:
        raise InputError(f"line {line}: the block columns, block rows and circulant size must be 1 or more")
    if len(body) < height:
        raise InputError(f"line {rows[-1][0]}: the file ends after {len(body)} of its {height} block rows")
    if len(body) > height + 1:
        raise InputError(
            f"line {body[height + 1][0]}: more rows follow the {height} that the header promises"
        )
    sent = rectangle(body, width)[height:]
    code = parse_base(body[:height], z, notes)
    if not np.isin(sent, (0, 1)).all() or (sent.size and not sent.any()):
        raise InputError(
            f"line {body[-1][0]}: the last row must mark each block as sent (1) or punctured (0)"
        )
    return replace(code, punctured=tuple(np.flatnonzero(np.repeat(sent.ravel() == 0, z)).tolist()))


def parse_base(rows: list[Row], z: int | None, notes: list[str]) -> Code:
    """Shifts, with any negative number for an empty block."""
    shifts = rectangle(rows)
    if z is None:
        raise InputError(
            f"it looks like a base matrix, with shifts up to {shifts.max()}, but does not state its circulant"
            " size; convert it with `blindfec info FILE --circulant-size Z -o FILE.qc`"
        )
    if z < 1:
        raise InputError(f"the circulant size must be 1 or more, not {z}")
    check_size(shifts.shape[0] * z, shifts.shape[1] * z, int((shifts >= 0).sum()) * z)
    if shifts.max() >= z:
        notes.append(f"took shifts up to {shifts.max()} modulo the circulant size {z}")
    return quasi_cyclic(np.where(shifts < 0, -1, shifts % z), z)


def format_qc(code: Code) -> bytes:
    from blindfec.codes.circulants import base_matrix, circulant_size

    z = circulant_size(code)
    shifts = base_matrix(code, z) if z else None
    if z is None or shifts is None:
        raise InputError("H is not made of circulants, so it has no .qc form")
    if shifts.ndim > 2:
        raise InputError("some blocks of H hold several circulants, which .qc cannot express")
    sent = ~np.isin(np.arange(code.width), code.punctured).reshape(-1, z)
    if (sent.any(axis=1) != sent.all(axis=1)).any():
        raise InputError("the code punctures parts of blocks, which .qc cannot express")
    digits = max(2, len(str(z - 1)))
    body = "".join(" ".join(f"{shift:{digits}}" for shift in row) + "\n" for row in shifts.tolist())
    pattern = " ".join(str(int(block)) for block in sent.all(axis=1))
    return f"{shifts.shape[1]} {shifts.shape[0]} {z}\n\n{body}\n{pattern}\n".encode()
