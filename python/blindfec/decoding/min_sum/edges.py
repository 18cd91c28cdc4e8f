"""What both check updates do on an edge. `place` is where its column's vector starts in `beliefs`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers, Steps
from blindfec.decoding.graph import Graph
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.quantiser import LARGEST_STEP
from blindfec.decoding.vectors import (
    add_saturating,
    bit_and,
    bit_xor,
    load_like,
    store,
    subtract,
    subtract_saturating,
    with_sign,
)
from blindfec.jit import inline

# A message can overturn any symbol, and a saturated belief is still sure without it.
LARGEST_MESSAGE = LARGEST_STEP + 3


class Layers(NamedTuple):
    """H as the check updates read it.

    Check i has the edges from `starts[i]` to `starts[i + 1]`. `places` says where each edge's belief starts.
    `signs` is -1 where a check's extrinsics should hold an odd number of sign bits, and 0 elsewhere.
    `runs` holds each check whose weight differs from the last one's, and then the number of checks.
    """

    starts: NDArray[np.uint32]
    places: NDArray[np.uint32]
    signs: Steps
    runs: Integers


def layers_of(graph: Graph) -> Layers:
    weights = np.diff(graph.starts).astype(np.int64)
    # The sign bit marks a 0, so an odd weight turns the parity as a constant of 1 does.
    signs = -((weights + graph.constants) & 1).astype(np.int8)
    runs = np.flatnonzero(np.diff(weights, prepend=-1, append=-2))
    return Layers(graph.starts, graph.columns * np.uint32(LANES), signs, runs)


@inline
def extrinsic_of(beliefs: Any, place: int, messages: Any, edge: int, running: Any) -> Any:
    """The belief without this check's last message. Lanes that are 0 in `running` have had none."""
    message = bit_and(running, load_like(messages, edge * LANES, running))
    return subtract_saturating(load_like(beliefs, place, running), message)


@inline
def send(beliefs: Any, place: int, messages: Any, edge: int, extrinsic: Any, size: Any, signs: Any) -> None:
    """Add a message of this size. `signs` is the parity of the whole check, this edge included."""
    belief = add_saturating(extrinsic, with_sign(size, bit_xor(signs, extrinsic)))
    store(beliefs, place, belief)
    # Only what saturation let in may be taken out again.
    store(messages, edge * LANES, subtract(belief, extrinsic))
