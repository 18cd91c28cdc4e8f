"""Propose a block code for a signal, with the marker, line code and scrambler around it."""

from collections.abc import Iterator

from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Signal, Stream
from blindfec.layers.block.conversion import layers_of
from blindfec.layers.block.stages import investigate
from blindfec.layers.block.trials import Trials

# The engine's verifier has charged each check for its name. This is for the length, offset and scrambler.
NAMING_BITS = 8.0


def find_block(signal: Signal, context: Context) -> Iterator[Proposal | None]:
    if not isinstance(signal, Stream) or context.outer:
        return
    found = investigate(signal.values, Trials(context.hints, context.options, context.budget, None))
    layers = layers_of(found.code, found.framing, found.identity) if found.code else ()
    yield Proposal(layers, NAMING_BITS, code_result=found)
