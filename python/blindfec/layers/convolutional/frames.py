"""Decode frames that each hold one word of a convolutional code.

They are joined into one stream for the decoder, with symbols between them that pin or free the register.
"""

from collections.abc import Sequence

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Frames
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.viterbi import viterbi_for

KNOWN_SYMBOL = 3.0  # in mean magnitudes, which is more than the quantiser's largest step
LEVEL_SYMBOLS = 512  # a frame's level is taken from its start, since noise may follow it


def receive_frames(code: ConvolutionalCode, frames: Frames, termination: str) -> Frames:
    """Each frame's message. Where frames are open-ended a tail cannot be placed, and stays."""
    if frames.open_ended:
        termination = {"terminated": "truncated", "tail-biting": "streaming"}.get(termination, termination)
    tail = code.memory * (termination == "terminated")
    kept = [frame for frame in frames if code.steps_in(len(frame)) > tail]
    decoded = decode_frames(code, [frame.values for frame in kept], termination)
    messages = (frame.decoded(soft[: len(soft) - tail]) for frame, soft in zip(kept, decoded, strict=True))
    return Frames(tuple(messages), frames.open_ended, tuple(dict.fromkeys(map(code.steps_in, frames.starts))))


def decode_frames(
    code: ConvolutionalCode, frames: Sequence[Floats], termination: str, with_state: bool = False
) -> list[Floats]:
    """The soft bits that entered the encoder at each step of each frame, those of a tail among them.

    `with_state` puts the bits that were in the register at the start before them.
    """
    viterbi, outputs = viterbi_for(code, depunctured=True), len(code.taps)
    zeros = KNOWN_SYMBOL * signs(code.outputs(np.zeros(code.constraint_length + 2, np.uint8)))
    free, pieces, places, place = np.zeros((code.memory, outputs), np.float32), [], [], 0
    for values in frames:
        level = float(np.abs(values[:LEVEL_SYMBOLS]).mean(dtype=np.float64)) if len(values) else 0.0
        table = code.depunctured(values) / np.float32(level or 1)
        if termination == "tail-biting" and len(table):
            turn = np.arange(viterbi.margin)
            before, after = table.take(turn - len(turn), 0, mode="wrap"), table.take(turn, 0, mode="wrap")
        else:
            before = zeros if termination in ("terminated", "truncated") else free
            after = zeros if termination == "terminated" else free
        pieces += [before, table, after, free]
        place += len(before)
        places.append(slice(place - code.memory * with_state, place + len(table)))
        place = places[-1].stop + len(after) + len(free)
    bits = viterbi.decode(np.concatenate([free[:0], *pieces]).ravel())
    return [bits[place] for place in places]
