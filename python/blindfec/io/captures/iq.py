"""Complex symbols at a constant phase, as real ones. Samples that still need demodulating are refused."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles
from blindfec.errors import InputError

Complex = NDArray[np.complex128]

SAMPLE = 1 << 18
STRETCH = 256  # symbols over which a wandering phase still holds
STEADY = 0.85  # of the best coherence at any frequency, which the one at rest must reach
LARGEST_DRIFT = math.radians(60)  # of the phase raised to the order of the constellation
ROTATING = "its IQ samples are still rotating; demodulate first (carrier recovery, such as a Costas loop)"
OVERSAMPLED = "its IQ samples are still oversampled; demodulate first, to one sample a symbol (Symbol Sync)"


class Projection:
    """Learns the phase of BPSK or QPSK from the first samples, and holds the later ones to it."""

    def __init__(self, head: NDArray[Any], qpsk: bool, notes: list[str]) -> None:
        self._order = 4 if qpsk else 2
        samples = _tamed(head)
        if oversampled(samples):
            raise InputError(OVERSAMPLED)
        raised = _raised(samples, self._order)
        if qpsk and abs(_raised(samples, 2).sum()) > 0.5 + _floor(raised):
            raise InputError("its symbols lie on one line, as in BPSK; leave out --qpsk")
        if not _steady(raised):
            if not qpsk and _steady(_raised(samples, 4)) and abs(raised.sum()) < 0.15 + _floor(raised):
                raise InputError("its symbols look like QPSK; give --qpsk to take two bits from each")
            raise InputError(ROTATING)
        self._direction = raised.sum()
        phase = float(np.angle(-self._direction if qpsk else self._direction)) / self._order
        self._turn = np.exp(-1j * phase)
        kind = "QPSK, I and then Q," if qpsk else "BPSK"
        notes.append(
            f"took the complex symbols as {kind} at a phase of {round(math.degrees(phase))} degrees,"
            f" which is known only up to {360 // self._order}"
        )

    def __call__(self, samples: NDArray[Any]) -> Doubles:
        raised = _raised(_tamed(samples[-SAMPLE // 16 :]), self._order)
        direction = raised.sum()
        clear = abs(direction) > max(0.5 * abs(self._direction), 2 * _floor(raised))
        if clear and abs(np.angle(direction * np.conj(self._direction))) > LARGEST_DRIFT:
            raise InputError(ROTATING)
        with np.errstate(all="ignore"):
            turned = samples.astype(np.complex128) * self._turn
        return turned.view(np.float64) if self._order == 4 else turned.real


def looks_complex(values: NDArray[Any]) -> bool:
    """Whether real numbers are I and Q by turns: in real symbols, the size does not depend on the place."""
    with np.errstate(all="ignore"):
        samples = _tamed(values[: len(values) // 2 * 2].astype(np.float64).view(np.complex128))
    if len(samples) < 32 or not samples.any():
        return False
    squares = _raised(samples, 2)
    if np.abs(np.fft.rfft(squares.real)).max() > 0.15 + _floor(squares):
        return True
    # At 45 degrees I and Q have one size. They then follow each other, while Q and the next I do not.
    across = 2 * np.vdot(samples.imag[:-1], samples.real[1:]) / np.vdot(samples, samples).real
    return bool(abs(squares.imag.sum()) - abs(across) > 0.4 + _floor(squares) and _noisy_pairs(samples))


def oversampled(samples: NDArray[Any]) -> bool:
    """Neighbours are alike and, unlike in data with long runs, no strong symbol stands alone."""
    power = np.vdot(samples, samples).real
    if len(samples) < 256 or not power:
        return False
    step = np.vdot(samples[:-1], samples[1:])
    opposed = np.maximum(0, -(samples[1:] * np.conj(samples[:-1]) * np.exp(-1j * np.angle(step))).real)
    lone = np.minimum(opposed[1:], opposed[:-1]).sum()
    return bool(abs(step) > 0.3 * power and lone < 0.025 * power)


def _noisy_pairs(samples: Complex) -> bool:
    """Hard bits that come in equal pairs are a repetition code, not I and Q."""
    return len(np.unique(samples[:256])) > 4


def _tamed(samples: NDArray[Any]) -> Complex:
    """A sample at unit scale, with no offset and no wild value."""
    with np.errstate(all="ignore"):
        samples = samples[:SAMPLE].astype(np.complex128)
        sizes = np.abs(samples)
        usable = np.isfinite(sizes) & (sizes > 1e-300)
        if not usable.any():
            return np.zeros(len(samples), np.complex128)
        samples = samples / np.maximum(sizes / 4, np.quantile(sizes[usable], 0.9, method="lower"))
    return np.where(usable, samples - samples[usable].mean(), 0)


def _raised(samples: Complex, order: int) -> Complex:
    """Each sample's share of the power, at `order` times its phase, which removes the data."""
    power = np.abs(samples) ** 2
    return power / (power.sum() or 1) * np.exp(1j * order * np.angle(samples))


def _floor(raised: Complex) -> float:
    """What the sum of these may reach by chance."""
    return 4 * float(np.linalg.norm(raised))


def _steady(raised: Complex) -> bool:
    at_rest, floor = abs(raised.sum()), _floor(raised)
    if floor > 0.5:  # too few to judge
        return True
    stretches = raised[: len(raised) // STRETCH * STRETCH].reshape(-1, STRETCH)
    local = np.abs(stretches.sum(axis=1)).sum() - np.linalg.norm(stretches, axis=1).sum()
    return bool(at_rest > max(floor, STEADY * local, STEADY * np.abs(np.fft.fft(raised)).max()))
