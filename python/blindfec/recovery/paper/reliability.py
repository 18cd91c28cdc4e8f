"""The paper's statistics of one word. Each takes numbers or arrays, in Python or in a kernel."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

# At P_e = 0 one failed frame would have a reliability of exactly 0, and the logarithm no value.
_LOWEST_BER = 1e-9


@register_jitable
def bias(weight: Any, ber: float) -> Any:
    """(1 - 2 P_e)^|h|: how much likelier a frame is to satisfy a dual word than to break it."""
    return (1 - 2 * min(max(ber, _LOWEST_BER), 0.5)) ** (1.0 * weight)


@register_jitable
def threshold(bias: Any, frames: Any) -> Any:
    """T_h: the most failed frames that a dual word may have."""
    return frames / 2 * (1 - bias / 2) + 0.75 * np.sqrt(frames) * (np.sqrt(1 - bias**2) - 1)


@register_jitable
def log_reliability(bias: Any, failures: Any, frames: Any) -> Any:
    """The logarithm of p_h times 2^M: 0 for a word that tells nothing. p_h itself underflows."""
    return (frames - failures) * np.log1p(bias) + failures * np.log1p(-bias)


def frames_needed(bias: float) -> float:
    """The paper's bound on M, above which T_h lies three deviations from both means."""
    return float(3 * (np.sqrt(1 - bias**2) + 1) / max(bias, 1e-9)) ** 2
