"""The report: one self-contained HTML page, or its body for a notebook."""

from functools import cache
from pathlib import Path
from typing import Any

from blindfec import __version__
from blindfec.link.result import LinkResult
from blindfec.report import charts, pictures
from blindfec.report.text import recovery_facts

HEADLINES = {"complete": "Code recovered", "partial": "Code partly recovered", "none": "No block code found"}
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
        charts.history_chart(seen),
        charts.histogram_chart(seen),
        charts.noise_chart(seen),
    ]
    styles = {style for strip in strips for style, _, _ in strip.spans}
    return {
        "version": __version__,
        "recovery": recovery,
        "headline": HEADLINES[recovery.status],
        "facts": recovery_facts(recovery),
        "code": code,
        "picture": code and pictures.matrix_picture(code),
        "base": code and pictures.base_table(code, recovery.identity.circulant_size),
        "charts": [chart for chart in drawn if chart],
        "strips": strips,
        "legend": {style: words for style, words in LEGEND.items() if style in styles},
    }
