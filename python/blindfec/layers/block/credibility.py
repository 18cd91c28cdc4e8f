"""Whether checks at a length that was searched for are a code's, or may be payload under a filter.

A scrambler or a line code spreads each fixed or slow bit of a payload over several columns. The sums that
result hold as surely as checks do, and the engine's model of payload sees no field in them.
"""

from collections import Counter

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.entries import column_weights
from blindfec.codes.identify import identify
from blindfec.recovery.result import CodeResult

MOST_TAPS, FEWEST_SHIFTS, SHIFTED_SHARE = 5, 8, 0.75  # a scrambler has a trinomial or a pentanomial
SPARE_FRAMES = 64  # distinct ones beyond k, which telemetry of so few dimensions seldom has
MANY_CHECKS, SHORT = 32, 64
MOST_SAMPLES = 8  # between two that are taken to be of one symbol


def may_be_payload(found: CodeResult, n_given: bool, raw: bool) -> bool:
    """`raw` says that the checks are of the capture itself, and not of what other layers made of it."""
    code, identity = found.code, found.identity
    if not code or _is_scrambler_rule(found):
        return bool(code)
    if n_given or code.name or code.algebraic:
        return False
    if (
        (not raw and code.row_weights.min() <= 2)
        or _are_samples(code)
        or (found.status == "complete" and _is_remnant(code))
    ):
        return True
    is_random = not found.payload_relations and all(field.kind == "fixed" for field in found.fields)
    if code.check_count >= MANY_CHECKS and (is_random or identity.circulant_size):
        return False
    # The search of a short word ends at once if it is a code's.
    if found.status != "complete" and code.check_count < MANY_CHECKS and (code.n <= SHORT or not is_random):
        return True
    return found.measurements.distinct_frames < min(code.k + SPARE_FRAMES, 2**code.k)


def _is_remnant(code: Code) -> bool:
    """Whether a few checks are no CRC, no plain parities, and cannot locate an error: no one designs that."""
    if code.check_count >= code.n.bit_length() or column_weights(code).max() < 2:
        return False
    identity = identify(code, catalog=False)
    return not (identity.generator_polynomial or identity.interleaver_depth)


def _are_samples(code: Code) -> bool:
    """Whether most checks only say that neighbours are equal, as with several samples a symbol."""
    pairs = sum(len(row) == 2 and row[1] - row[0] <= MOST_SAMPLES for row in code.rows)
    return 2 * pairs > code.check_count


def _is_scrambler_rule(found: CodeResult) -> bool:
    """Whether an unfinished H is only shifts of a few taps, as fixed payload is under a scrambler."""
    if not found.code or found.status == "complete" or found.code.check_count < FEWEST_SHIFTS:
        return False
    shapes = Counter(tuple((row - row[0]).tolist()) for row in found.code.rows if len(row) <= MOST_TAPS)
    shape, shifts = max(shapes.items(), key=lambda item: item[1], default=((), 0))
    alike = np.mean(found.code.row_weights == len(shape))  # sums of the shifts may be as light
    return bool(shifts >= FEWEST_SHIFTS and len(shape) % 2 and alike >= SHIFTED_SHARE)
