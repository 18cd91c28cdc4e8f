"""The charts of the report, as SVG paths in a unit box with labelled axes.

They are not drawn by Matplotlib, because a report must be written within a second of Ctrl-C, and
because labels that are HTML stay legible at any width.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blindfec.arrays import Doubles
from blindfec.recovery.result import Evidence, Measurements

BOX = 1000
MOST_POINTS = 600


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    logarithmic: bool = False

    def place(self, values: ArrayLike) -> Doubles:
        scaled = np.log10(np.maximum(values, 1e-300)) if self.logarithmic else np.asarray(values, float)
        return BOX * np.clip(np.nan_to_num((scaled - self.low) / (self.high - self.low)), 0, 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's place in percent, and its text."""
        rough = (self.high - self.low) / 5
        unit = 10 ** math.floor(math.log10(rough))
        step = (
            math.ceil(rough)
            if self.logarithmic
            else next(m * unit for m in (1, 2, 5, 10) if m * unit >= rough)
        )
        values = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)
        texts = [f"1e{value:.0f}" if self.logarithmic else f"{value + 0:,.6g}" for value in values]
        return list(zip((100 * (values - self.low) / (self.high - self.low)).round(2), texts, strict=True))


@dataclass(frozen=True)
class Chart:
    """Each mark is a style of the page, a legend entry and a path."""

    title: str
    caption: str
    x: Axis
    y: Axis
    marks: list[tuple[str, str, str]]
    square: bool = False


def failure_chart(evidence: Evidence | None) -> Chart | None:
    if evidence is None or not len(evidence.failure_rates):
        return None
    measured, predicted = 100 * evidence.failure_rates, 100 * evidence.predicted_rates
    places = np.arange(len(measured))
    x, y = (
        _axis("check", len(measured) - 1),
        _axis("frames that fail, %", 1.25 * np.nanmax([measured, predicted])),
    )
    marks = [
        ("fit", "predicted from the noise", _line(x, y, *_thinned(places, predicted))),
        ("dots", "measured", _dots(x, y, *_thinned(places, measured))),
    ]
    caption = "A true check fails as often as the noise predicts. A false one fails in half of the frames."
    return Chart("Failure rate of each check", caption, x, y, marks)


def history_chart(seen: Measurements) -> Chart | None:
    if not seen.history and not seen.seconds:
        return None
    seconds, checks = np.array([(0, 0), *seen.history], float).T
    end = max(seen.seconds, seconds.max(), 0.01)
    x, y = Axis("seconds", 0, end), _axis("checks", 1.1 * checks.max(), 5)
    steps = _line(x, y, np.append(np.repeat(seconds, 2)[1:], end), np.repeat(checks, 2))
    return Chart("Checks found", "Independent checks that passed verification.", x, y, [("line", "", steps)])


def histogram_chart(seen: Measurements) -> Chart | None:
    if seen.histogram is None or not seen.histogram[0].sum():
        return None
    counts, edges = seen.histogram
    shares = 100 * counts / counts.sum()
    x, y = Axis("soft symbol", float(edges[0]), float(edges[-1])), _axis("symbols, %", 1.2 * shares.max())
    marks = [("area", "received", _line(x, y, np.repeat(edges, 2), np.r_[0, np.repeat(shares, 2), 0]))]
    caption = "Data gathers at two levels, and noise at zero."
    if seen.noise and seen.noise.hard:
        caption = "These are hard decisions, which say nothing of their own errors."
    if (noise := seen.noise) and not noise.hard and noise.sigma > 0:
        below = [
            sum(math.erf((edge + s * noise.amplitude) / noise.sigma / 2**0.5) for s in (-1, 1))
            for edge in edges
        ]
        marks.append(("fit", "two Gaussians", _line(x, y, (edges[1:] + edges[:-1]) / 2, 25 * np.diff(below))))
        caption = f"The fit has amplitude {noise.amplitude:.3g} and deviation {noise.sigma:.3g}."
    return Chart("Soft symbols", caption, x, y, marks)


def constellation_chart(values: NDArray[Any]) -> Chart | None:
    if not np.iscomplexobj(values) or not values.any():
        return None
    reach = 1.2 * float(np.quantile(np.abs(values), 0.99))
    x, y = Axis("in phase", -reach, reach), Axis("quadrature", -reach, reach)
    dots = _dots(x, y, values.real, values.imag)
    return Chart("Constellation", "An even sample of the symbols.", x, y, [("dots", "", dots)], square=True)


def noise_chart(seen: Measurements) -> Chart | None:
    if seen.frame_bers is None or not len(seen.frame_bers):
        return None
    bers = np.clip(np.nan_to_num(seen.frame_bers, nan=0.5), 1e-8, 0.5)
    x = _axis("frame", len(bers) - 1)
    y = Axis(
        "bit error rate", math.floor(np.log10(bers.min()) - 0.2), math.ceil(np.log10(bers.max()) + 0.2), True
    )
    marks = [("dots", "", _dots(x, y, *_thinned(np.arange(len(bers)), bers)))]
    return Chart(
        "Noise by frame", "Estimated from each frame's symbols. Fading and junk show here.", x, y, marks
    )


def _axis(label: str, high: float, least: float = 1.0) -> Axis:
    return Axis(label, 0, float(high) if high > least or 0 < high < 1 == least else least)


def _thinned(xs: NDArray[Any], ys: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The lowest and the highest of each stretch, so that no outlier is hidden."""
    if len(xs) <= 2 * MOST_POINTS:
        return xs, ys
    stretches = np.array_split(np.arange(len(xs)), MOST_POINTS)
    kept = np.unique([part[pick(ys[part])] for part in stretches for pick in (np.argmin, np.argmax)])
    return xs[kept], ys[kept]


def _points(x: Axis, y: Axis, xs: ArrayLike, ys: ArrayLike) -> list[str]:
    return [f"{across:.0f} {BOX - up:.0f}" for across, up in zip(x.place(xs), y.place(ys), strict=True)]


def _line(x: Axis, y: Axis, xs: ArrayLike, ys: ArrayLike) -> str:
    points = _points(x, y, xs, ys)
    return "M" + "L".join(points if len(points) > 1 else points * 2)


def _dots(x: Axis, y: Axis, xs: NDArray[Any], ys: NDArray[Any]) -> str:
    return "".join(f"M{point}h.01" for point in _points(x, y, xs, ys))
