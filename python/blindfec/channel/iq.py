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
    """Learns the phase of BPSK or QPSK from the first samples, and holds the later ones to it.

    Unless it is `strict`, it refuses nothing, and takes samples that show no phase as they are.
    """

    def __init__(self, head: NDArray[Any], qpsk: bool, notes: list[str], strict: bool = True) -> None:
        self._order, self._strict = 4 if qpsk else 2, strict
        samples = _normalised(head)
        raised = _raised(samples, self._order)
        if strict:
            _check_demodulated(samples, raised, qpsk)
        self.found_phase = strict or (_steady(raised) and abs(raised.sum()) > _floor(raised))
        if not self.found_phase:
            self._turn = np.complex128(1)
            return
        self._direction = raised.sum()
        phase = float(np.angle(-self._direction if qpsk else self._direction)) / self._order
        self._turn = np.exp(-1j * phase)
        kind = "QPSK, I and then Q," if qpsk else "BPSK"
        notes.append(
            f"took the complex symbols as {kind} at a phase of {round(math.degrees(phase))} degrees,"
            f" which is known only up to {360 // self._order}"
        )

    def __call__(self, samples: NDArray[Any]) -> Doubles:
        if self._strict and self._has_drifted(samples):
            raise InputError(ROTATING)
        with np.errstate(all="ignore"):
            turned = samples.astype(np.complex128) * self._turn
        return turned.view(np.float64) if self._order == 4 else turned.real

    def _has_drifted(self, samples: NDArray[Any]) -> bool:
        raised = _raised(_normalised(samples[-SAMPLE // 16 :]), self._order)
        direction = raised.sum()
        clear = abs(direction) > max(0.5 * abs(self._direction), 2 * _floor(raised))
        return bool(clear and abs(np.angle(direction * np.conj(self._direction))) > LARGEST_DRIFT)


def is_constellation(head: NDArray[Any]) -> bool:
    """Whether these are symbols at rest on more points than BPSK's two, as in QPSK, 8PSK and 16QAM."""
    samples = _normalised(head)
    on_a_line = abs(_raised(samples, 2).sum())
    if oversampled(samples) or on_a_line > 0.7:
        return False
    # Data that favour one point have a mean that is no offset.
    readings = (_raised(points, order) for points in (samples, _normalised(head, False)) for order in (4, 8))
    return any(abs(raised.sum()) > max(on_a_line, _floor(raised)) and _steady(raised) for raised in readings)


def finite_points(samples: NDArray[Any]) -> NDArray[np.complex64]:
    """As complex64, with 0 for a point that is missing or infinite."""
    with np.errstate(all="ignore"):
        points = np.ascontiguousarray(samples, np.complex64)
    return np.where(np.isfinite(points), points, np.complex64(0))


def looks_complex(values: NDArray[Any]) -> bool:
    """Whether real numbers are I and Q by turns: in real symbols, the size does not depend on the place."""
    with np.errstate(all="ignore"):
        samples = _normalised(values[: len(values) // 2 * 2].astype(np.float64).view(np.complex128))
    if len(samples) < 32 or not samples.any():
        return False
    squares = _raised(samples, 2)
    tones = np.abs(np.fft.rfft(squares.real))
    if tones.max() > 0.15 + _floor(squares):
        return bool(tones.argmax()) or not _both_carry_data(samples)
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


def _check_demodulated(samples: Complex, raised: Complex, qpsk: bool) -> None:
    if oversampled(samples):
        raise InputError(OVERSAMPLED)
    if qpsk and abs(_raised(samples, 2).sum()) > 0.5 + _floor(raised):
        raise InputError("its symbols lie on one line, as in BPSK; leave out --qpsk")
    if not _steady(raised):
        if not qpsk and _steady(_raised(samples, 4)) and abs(raised.sum()) < 0.15 + _floor(raised):
            raise InputError("its symbols look like QPSK; give --qpsk to take two bits from each")
        raise InputError(ROTATING)


def _both_carry_data(samples: Complex) -> bool:
    """Across the line of BPSK lies one hump of noise. The weaker bit of a four-level symbol has two."""
    across = (samples * np.exp(-0.5j * np.angle(np.sum(samples**2)))).imag
    power = np.mean(across**2)
    return bool(power > 1e-3 and np.mean(across**4) < (2.6 - 5 / math.sqrt(len(across))) * power**2)


def _noisy_pairs(samples: Complex) -> bool:
    """Hard bits that come in equal pairs are a repetition code, not I and Q."""
    return len(np.unique(samples[:256])) > 4


def _normalised(samples: NDArray[Any], centred: bool = True) -> Complex:
    """A sample at unit scale, with no offset and no wild value."""
    with np.errstate(all="ignore"):
        samples = samples[:SAMPLE].astype(np.complex128)
        sizes = np.abs(samples)
        usable = np.isfinite(sizes) & (sizes > 1e-300)
        if not usable.any():
            return np.zeros(len(samples), np.complex128)
        samples = samples / np.maximum(sizes / 4, np.quantile(sizes[usable], 0.9, method="lower"))
    return np.where(usable, samples - centred * samples[usable].mean(), 0)


def _raised(samples: Complex, order: int) -> Complex:
    """Each sample's share of the power, at `order` times its phase, which removes the data."""
    power = np.abs(samples) ** 2
    return power / (power.sum() or 1) * np.exp(1j * order * np.angle(samples))


def _floor(raised: Complex) -> float:
    """What the sum of these may reach by chance."""
    return 4 * float(np.linalg.norm(raised))


def _steady(raised: Complex) -> bool:
    at_rest, floor = abs(raised.sum()), _floor(raised)
    if floor > 0.5 or not floor:  # too few to judge, or silence
        return True
    stretches = raised[: len(raised) // STRETCH * STRETCH].reshape(-1, STRETCH)
    local = np.abs(stretches.sum(axis=1)).sum() - np.linalg.norm(stretches, axis=1).sum()
    return bool(at_rest > max(floor, STEADY * local, STEADY * np.abs(np.fft.fft(raised)).max()))
