"""A sweep as curves with their confidence intervals."""

import io
import warnings
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from blindfec.sweep.points import CONFIDENCE, Point, Tally

_AXIS_TITLES = {"ber": "channel bit error rate"}
_MEASURE_TITLES = {"failures": "failure probability", "checks": "share of the checks found"}
# With this many trials the interesting failure probabilities are too small for a linear axis.
_TRIALS_FOR_LOG_AXIS = 500
_TICK_SPACING = 0.095  # of the axis, so that labels do not touch
_COLOURS, _MARKERS = 10, "osD^v<>PX"


def draw_sweep(tallies: Mapping[Point, Tally], against: str, measure: str, file_type: str) -> bytes:
    """The plot as a file's bytes. `against` is ber, frames or a knob; `measure` is failures or checks."""
    tallies = {point: tally for point, tally in tallies.items() if tally.trials}
    facts = {point: _describe(point, against) for point in tallies}
    shared = [fact for fact in next(iter(facts.values())) if all(fact in other for other in facts.values())]
    curves = defaultdict(list)
    for point, tally in tallies.items():
        label = ", ".join([facts[point][0], *(fact for fact in facts[point][1:] if fact not in shared)])
        if np.isnan(_position(point, against)):
            label += f" (no {against} given)" * point.variant.takes(against)
        estimate = tally.failure_probability() if measure == "failures" else tally.share_found()
        curves[label].append((_position(point, against), *estimate))

    image = io.BytesIO()
    # Names are the user's text: a dollar sign is no formula, and a letter that the font lacks is no news.
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(8.4, 3.9), layout="constrained")
        axes = figure.add_subplot()
        lines = [_draw_curve(axes, number, rows) for number, rows in enumerate(curves.values())]
        _scale_x(axes, sorted({row[0] for rows in curves.values() for row in rows if not np.isnan(row[0])}))
        most_trials = max(tally.trials for tally in tallies.values())
        if measure == "failures" and most_trials >= _TRIALS_FOR_LOG_AXIS:
            axes.set_yscale("symlog", linthresh=1 / most_trials, linscale=0.3)
            axes.set_ylim(0, 1.3)
            axes.yaxis.set_major_formatter("{x:g}")
        else:
            axes.set_ylim(-0.03, 1.03)
        method = next(iter(facts.values()))[0]
        axes.set_title(", ".join(fact for fact in shared if fact != method))
        axes.set_xlabel(_AXIS_TITLES.get(against, against))
        axes.set_ylabel(f"{_MEASURE_TITLES[measure]} ({CONFIDENCE:.0%} intervals)")
        axes.grid(alpha=0.25)
        axes.legend(lines, list(curves), loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
        figure.savefig(image, format=file_type, dpi=100)
    return image.getvalue()


def _draw_curve(axes: Axes, number: int, rows: list[tuple[float, float, float, float]]) -> Line2D:
    x, y, low, high = np.array(sorted(rows)).T
    colour = f"C{number % _COLOURS}"
    if np.isnan(x[0]):  # a method without the knob on the axis
        axes.axhspan(low[0], high[0], color=colour, alpha=0.08, linewidth=0)
        return axes.axhline(y[0], color=colour, linestyle="--")
    axes.errorbar(x, y, np.abs([y - low, high - y]), fmt="none", color=colour, alpha=0.3, capsize=2)
    style, marker = "-:"[number // _COLOURS % 2], _MARKERS[number % len(_MARKERS)]
    return axes.plot(x, y, color=colour, linestyle=style, marker=marker, markersize=5, fillstyle="none")[0]


def _describe(point: Point, against: str) -> list[str]:
    """What tells a point's curve from the others, with the method first."""
    setting = point.setting
    facts = [str(point.variant.without(against)), "".join(filter(str.isprintable, setting.code))]
    facts += [f"BER {setting.ber:g}"] * (against != "ber")
    return facts + [f"{setting.frames:,} frames"] * (against != "frames")


def _position(point: Point, against: str) -> float:
    values = {"ber": point.setting.ber, "frames": point.setting.frames, **dict(point.variant.knobs)}
    return values.get(against, np.nan)


def _scale_x(axes: Axes, positions: list[float]) -> None:
    if positions and positions[0] > 0 and positions[-1] >= 10 * positions[0]:
        axes.set_xscale("log")
        axes.minorticks_off()
        ticks, least_ratio = positions[:1], (positions[-1] / positions[0]) ** _TICK_SPACING
        for position in positions:
            if position >= ticks[-1] * least_ratio:
                ticks.append(position)
        axes.set_xticks(ticks)
        axes.xaxis.set_major_formatter("{x:,.10g}")
    elif all(position == int(position) for position in positions):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
