"""The Viterbi algorithm in floating point, written plainly, to hold the kernel against."""

import numpy as np


def plain_viterbi(taps, symbols):
    """The likeliest register inputs, from any state to any state. `symbols` is frames by steps by outputs."""
    states = 1 << max(taps).bit_length() - 1
    registers = np.arange(2 * states)
    outputs = np.array(
        [[(r & t).bit_count() % 2 * 2 - 1 for r in range(2 * states)] for t in taps], np.float32
    )
    metrics, choices = np.zeros((len(symbols), states), np.float32), []
    for step in symbols.swapaxes(0, 1):
        totals = metrics[:, registers >> 1] + step @ outputs
        choices.append(totals[:, states:] > totals[:, :states])
        metrics = np.maximum(totals[:, states:], totals[:, :states])
    state, bits = metrics.argmax(axis=1), []
    for choice in reversed(choices):
        bits.append(state & 1)
        state = (state + states * choice[np.arange(len(state)), state]) >> 1
    return np.array(bits[::-1], np.uint8).T
