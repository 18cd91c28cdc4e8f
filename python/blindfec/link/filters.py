"""Whether a code bears out the filters that were guessed in front of it.

A descrambler or differential decoder adds shifts of the stream. Under an interleaver, those shifts are
other words of the same code, so the code holds through any filter, and gives a sum of messages.
"""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.layers.base.evidence import LINK_BITS
from blindfec.layers.base.signal import Frames, Signal, Stream, symbol_count
from blindfec.link.partial_link import LAYER_WORK, RECEIVING_WORK, PartialLink, opening

SAMPLE, MOST_FRAMES = 1 << 18, 16
PLAIN_SHARE = 0.4  # of the code's evidence, since a sum of messages looks fresher than one


def has_needless_filter(link: PartialLink, budget: Budget) -> bool:
    """Whether its first code also holds in the same frames of the stream before a guess."""
    step = link.parent
    while step and step.parent:
        guessed = step.proof.guesses > step.parent.proof.guesses and not step.parent.proof.accepted
        if guessed and _is_filter(step.parent.signal, step.signal) and _holds_without(link, step, budget):
            return True
        step = step.parent
    return False


def _is_filter(before: Signal, after: Signal) -> bool:
    return type(before) is Stream and type(after) is Stream and before.step == after.step


def _holds_without(link: PartialLink, guess: PartialLink, budget: Budget) -> bool:
    assert guess.parent
    filtered, plain = opening(guess.signal, SAMPLE), [opening(guess.parent.signal, SAMPLE)]
    for layer in link.layers[len(guess.layers) :]:
        budget.spend((1 + len(plain)) * (LAYER_WORK + RECEIVING_WORK * symbol_count(filtered)))
        output = layer.receive(filtered)
        if layer.is_check:
            # Under a true filter, some words of a cyclic code are words without it too.
            pairs = [(signal, layer.receive(signal)) for signal in plain]
            rival = max((layer.weigh(*pair) for pair in pairs if len(pair[1]) >= len(output) > 0), default=0)
            return rival >= LINK_BITS and rival > PLAIN_SHARE * layer.weigh(filtered, output)
        if isinstance(filtered, Stream) and isinstance(output, Frames):
            output = replace(output, frames=output.sure().frames[:MOST_FRAMES])
            plain = _in_both_polarities(_cut_alike(plain[0], output))
        else:
            plain = [layer.receive(signal) for signal in plain]
        filtered = output
    return False


def _cut_alike(stream: Signal, frames: Frames) -> Frames:
    """The marker was found through the filter, so only its places carry over."""
    assert isinstance(stream, Stream)

    def values_at(place: int, size: int) -> Floats:
        piece = stream.values[max(0, round((place - stream.origin) / stream.step)) :][:size]
        return np.pad(piece, (0, size - len(piece)))

    alike = (replace(frame, values=values_at(frame.place, len(frame)), rivals=None) for frame in frames)
    return replace(frames, frames=tuple(alike))


def _in_both_polarities(frames: Frames) -> list[Signal]:
    return [frames, frames.mapped(np.negative)]
