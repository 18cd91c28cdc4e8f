"""What a decoder can be asked for. The command reads this before NumPy is loaded."""

from typing import Any

from blindfec.errors import InputError, whole
from blindfec.limits import MOST_JOBS

DECODERS = ("auto", "min-sum", "sum-product", "adaptive", "algebraic")
EMITTED = ("message", "codewords")
DEFAULT_ITERATIONS, MOST_ITERATIONS = 50, 10_000


def check_options(decoder: Any, iterations: Any, jobs: Any, emit: Any) -> None:
    for name, value, choices in (("the decoder", decoder, DECODERS), ("emit", emit, EMITTED)):
        if value not in choices:
            raise InputError(f"{name} is one of {', '.join(choices)}, not {value!r}")
    for name, value, most in (("iterations", iterations, MOST_ITERATIONS), ("jobs", jobs, MOST_JOBS)):
        if value is not None:
            whole(name, value, 1, most)
