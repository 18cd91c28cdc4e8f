"""The public `simulate`: random codewords, or random frames through a whole link, in Gaussian noise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.api.load_link import load_link
from blindfec.arrays import Bits
from blindfec.channel import simulator
from blindfec.codes.code import Code
from blindfec.errors import InputError, whole
from blindfec.io.atomic import PathLike
from blindfec.layers.base.signal import Frames
from blindfec.link.chain import Link
from blindfec.link.words import single_code
from blindfec.receiving import joined_values
from blindfec.result import Recovery

FREE_FRAME_BITS = 8 * 64  # where the link takes frames of any length
MOST_BITS = 1 << 25  # of data; a whole link is sent in one piece


def simulate(
    code: Code | Link | Recovery | PathLike,
    frames: int,
    *,
    ber: float | None = None,
    ebn0: float | None = None,
    seed: int | np.random.Generator = 0,
    whole_link: bool = False,
) -> tuple[NDArray[Any], Bits]:
    """Send random messages at a channel bit error rate, or at an Eb/N0 in dB.

    Returns the soft symbols and the bits that were sent, one codeword a row. With `whole_link`, frames go
    through every layer: the symbols are then one stream, and the bits are the data, one frame a row.
    """
    link = load_link(code)
    if not whole_link:
        return simulator.simulate(single_code(link)[0], frames, ber=ber, ebn0=ebn0, seed=seed)
    if (ber is None) == (ebn0 is None):
        raise InputError("give either a bit error rate or an Eb/N0")
    size, rng = link.frame_bits[-1] or FREE_FRAME_BITS, np.random.default_rng(seed)
    data = rng.integers(0, 2, (whole("the number of frames", frames, 1, MOST_BITS // size), size), np.uint8)
    framed = Frames.of_bits(data)
    sent = link.send(framed if link.signal_types()[-1] is Frames else framed.joined(), rng)
    symbols = joined_values(sent)
    if ebn0 is None:
        sigma = simulator.sigma_for_ber(ber or 0.0) * _half_distance(symbols)
    else:
        sigma = simulator.sigma_for_ebn0(ebn0, data.size / float(np.sum(np.abs(symbols) ** 2)))
    noise = rng.standard_normal(len(symbols) * (1 + np.iscomplexobj(symbols)), np.float32) * np.float32(sigma)
    noise = noise.view(np.complex64) if np.iscomplexobj(symbols) else noise
    return (symbols + noise).astype(noise.dtype), data


def _half_distance(symbols: NDArray[Any]) -> float:
    """Half the least distance between two points, which a bit error rate is taken to refer to."""
    points = np.unique(np.round(symbols[: 1 << 12], 3))
    points = points[points != 0]  # silence between bursts
    distances = np.abs(points[:, None] - points)
    return float(distances[distances > 0].min(initial=2.0 * np.abs(points).max())) / 2
