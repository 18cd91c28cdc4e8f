"""BPSK over additive white Gaussian noise."""

from statistics import NormalDist

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode
from blindfec.errors import InputError, whole


def sigma_for_ber(ber: float) -> float:
    """The deviation of the noise, at amplitude 1, that gives this channel bit error rate (equation 5)."""
    if not 0 <= ber < 0.5:
        raise InputError(f"a bit error rate is at least 0 and below 0.5, not {ber}")
    return -1 / NormalDist().inv_cdf(ber) if ber else 0.0


def sigma_for_ebn0(ebn0_db: float, rate: float) -> float:
    if not -100 <= ebn0_db <= 100 or rate <= 0:
        raise InputError("Eb/N0 lies between -100 and 100 dB, and needs a code with message bits")
    return (2 * rate * 10 ** (ebn0_db / 10)) ** -0.5


def transmit(bits: Bits, sigma: float, rng: np.random.Generator) -> Floats:
    symbols = rng.standard_normal(bits.shape, np.float32)
    symbols *= np.float32(sigma)
    symbols += 2 * bits.view(np.int8) - 1
    return symbols


def simulate(
    code: Code,
    frames: int,
    *,
    ber: float | None = None,
    ebn0: float | None = None,
    seed: int | np.random.Generator = 0,
) -> tuple[Floats, Bits]:
    """Send random messages at a channel bit error rate, or at an Eb/N0 in dB.

    Returns the soft symbols and the bits that were sent, one frame of n a row.
    """
    if not isinstance(code, Code):
        raise InputError("give a Code to simulate; load_code makes one from a file or a name")
    if ber is not None and ebn0 is None:
        sigma = sigma_for_ber(ber)
    elif ebn0 is not None and ber is None:
        sigma = sigma_for_ebn0(ebn0, code.k / code.n)
    else:
        raise InputError("give either a bit error rate or an Eb/N0")
    frames = whole("the number of frames", frames)
    rng = np.random.default_rng(seed)
    message_bytes = rng.integers(0, 256, (frames, -(-code.k // 8)), np.uint8)
    codewords = encode(code, np.unpackbits(message_bytes, axis=1, count=code.k))
    sent = np.ascontiguousarray(np.delete(codewords, code.punctured, axis=1) if code.punctured else codewords)
    return transmit(sent, sigma, rng), sent
