"""Which decoders suit an H, and the rows that they should use."""

from dataclasses import dataclass

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.components import widest_component
from blindfec.codes.encoder import any_codeword
from blindfec.codes.entries import with_rows
from blindfec.decoding.light_rows import lightened, with_redundant_rows
from blindfec.errors import InputError
from blindfec.gf2.bits import pack, weights

# Rows of weight w share w * w / n columns on average, and message passing needs them to share about one.
SPARSE_OVERLAP, USEFUL_OVERLAP = 1.25, 4.0
SHORTEST_SPARSE = 48  # below this, reprocessing finds the likeliest word at little cost
# Up to here, adaptive BP is cheap enough to retry the frames that min-sum leaves.
RETRIED_CHECKS, RETRIED_WIDTH = 128, 512
LARGEST_SEARCHED = 1 << 24  # entries of H; beyond it, a search for light rows would take seconds


@dataclass(frozen=True)
class Plan:
    """The decoders chosen for a code.

    `methods` run in turn, each on what the last left in doubt. Messages pass on the rows of `light`.
    """

    methods: tuple[str, ...]
    code: Code
    light: Code


def plan_for(code: Code, method: str) -> Plan:
    if method == "adaptive":
        return Plan((method,), code, code)
    if method == "algebraic" or (method == "auto" and not is_sparse(code)):
        from blindfec.codes.identify import with_algebraic

        code = with_algebraic(code)
        if code.algebraic:
            return Plan(("algebraic", "adaptive") if method == "auto" else (method,), code, code)
        if method == "algebraic":
            raise InputError("the algebraic decoder needs a BCH or Reed-Solomon code")
    light = _light_form(code)
    if method != "auto":
        return Plan((method,), code, light)
    if not is_sparse(light):
        return Plan(("adaptive",), code, code)
    retried = code.width <= RETRIED_WIDTH and code.width - code.k <= RETRIED_CHECKS
    return Plan(("min-sum", "adaptive") if retried else ("min-sum",), code, _without_heavy_rows(light))


def is_sparse(code: Code) -> bool:
    if not len(code.columns):
        return True
    least = max(SHORTEST_SPARSE, float(np.median(code.row_weights)) ** 2 / SPARSE_OVERLAP)
    return code.width >= least and widest_component(code) >= least


def _light_form(code: Code) -> Code:
    """A standard's rows were designed for message passing, and stay as they are."""
    if code.name or not len(code.columns) or code.check_count * code.width > LARGEST_SEARCHED:
        return code
    rows = with_redundant_rows(lightened(code.words))
    constants = None
    if code.constants.any():
        constants = weights(rows & pack(any_codeword(code))) & 1
    return Code.from_words(rows, code.width, constants)


def _without_heavy_rows(code: Code) -> Code:
    """The rows of a CRC or an outer code would only be told of errors, and could tell of none."""
    return with_rows(code, code.row_weights <= np.sqrt(USEFUL_OVERLAP * code.width))
