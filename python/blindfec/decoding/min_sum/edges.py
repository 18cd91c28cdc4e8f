"""What both check updates do on an edge. `place` is where its column's vector starts in `beliefs`."""

from typing import Any

from blindfec.decoding.levels import LARGEST_STEP
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import (
    add_saturating,
    bit_and,
    bit_xor,
    bytes_of,
    load,
    store,
    subtract,
    subtract_saturating,
    with_sign,
)
from blindfec.jit import inline, step

# A message can overturn any symbol, and a saturated belief is still sure without it.
LARGEST_MESSAGE = LARGEST_STEP + 3


@inline
def first_signs(weight: Any, constant: int) -> Any:
    """The sign bit marks a 0, so an odd weight turns the parity as a constant of 1 does."""
    return bytes_of(-((weight + constant) & 1))


@step
def extrinsic_of(beliefs: Any, place: int, messages: Any, edge: int, running: Any) -> Any:
    """The belief without this check's last message. Lanes that are not `running` have had none.

    That is None where all are, which saves an operation.
    """
    message = load(messages, edge * LANES)
    if running is not None:
        message = bit_and(load(running, 0), message)
    return subtract_saturating(load(beliefs, place), message)


@inline
def send(beliefs: Any, place: int, messages: Any, edge: int, extrinsic: Any, size: Any, signs: Any) -> None:
    """Add a message of this size. `signs` is the parity of the whole check, this edge included."""
    belief = add_saturating(extrinsic, with_sign(size, bit_xor(signs, extrinsic)))
    store(beliefs, place, belief)
    # Only what saturation let in may be taken out again.
    store(messages, edge * LANES, subtract(belief, extrinsic))
