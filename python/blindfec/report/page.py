"""The report: one self-contained HTML page, or its body for a notebook."""

from functools import cache
from pathlib import Path
from typing import Any

from blindfec import __version__
from blindfec.io.satyaml import satyaml
from blindfec.link.result import LinkResult
from blindfec.report import charts, frames, pictures
from blindfec.report.text import recovery_facts

HEADLINES = {"complete": "Code recovered", "partial": "Code partly recovered", "none": "No code found"}
TIMELINE_LEGEND = {
    "quiet": "noise or silence",
    "burst": "signal",
    "passed": "frame passed",
    "failed": "frame failed",
    "unproven": "frame",
}
ROW_PIXELS = 6
LEGEND = {
    "marker": "marker",
    "codeword": "codeword",
    "other": "other symbols",
    "checked": "in a check",
    "unchecked": "in no check",
    "fixed": "fixed",
    "slow": "seldom changes",
    "skewed": "skewed",
}


def render_page(recovery: LinkResult, capture: str) -> str:
    return _templates().get_template("page.html").render(capture=capture, **_content(recovery))


def render_fragment(recovery: LinkResult) -> str:
    return _templates().get_template("body.html").render(capture=None, **_content(recovery))


@cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    return jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )


def _content(recovery: LinkResult) -> dict[str, Any]:
    code = recovery.code if recovery.code and recovery.code.check_count else None
    seen, strips = recovery.measurements, pictures.frame_map(recovery)
    drawn = [
        charts.failure_chart(recovery.evidence),
        charts.history_chart(seen) if seen.history or not recovery.link else None,
        charts.histogram_chart(seen),
        charts.noise_chart(seen),
        charts.constellation_chart(recovery.overview.values) if recovery.overview else None,
    ]
    styles = {style for strip in strips for style, _, _ in strip.spans}
    return {
        "version": __version__,
        "recovery": recovery,
        "headline": HEADLINES[recovery.status],
        "facts": recovery_facts(recovery, with_layers=False),
        **_link_content(recovery),
        "code": code,
        "picture": code and pictures.matrix_picture(code),
        "base": code and pictures.base_table(code, recovery.identity.circulant_size),
        "charts": [chart for chart in drawn if chart],
        "strips": strips,
        "legend": {style: words for style, words in LEGEND.items() if style in styles},
    }


def _link_content(recovery: LinkResult) -> dict[str, Any]:
    seen = recovery.overview
    shown, timeline = seen and (seen.passed or seen.framed), frames.timeline(seen)
    styles = {style for style, _, _ in timeline.spans} if timeline else set()
    return {
        "chain": frames.chain(recovery),
        "timeline": timeline,
        "timeline_legend": {style: words for style, words in TIMELINE_LEGEND.items() if style in styles},
        "bit_picture": frames.bit_picture(shown) if shown else None,
        "picture_height": ROW_PIXELS * len(shown or ()),
        "listings": frames.listings(seen.passed) if seen else [],
        "satyaml": satyaml(recovery.link) if recovery.link and recovery.status != "none" else None,
    }
