import base64
import io
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

import blindfec
from blindfec.channel.noise import Noise
from blindfec.layers.block.words.framing import Framing
from blindfec.recovery.result import Evidence, Field, Identity, Measurements
from blindfec.report import charts
from blindfec.report.page import render_page
from blindfec.report.pictures import frame_map, matrix_picture
from blindfec.result import Recovery

CODE = blindfec.load_code("802.11n-648-540")
COUNTS = np.histogram(np.random.default_rng(0).normal(np.resize([-1, 1], 99_999), 0.4), 40)
FULL = Recovery(
    "complete",
    "All 108 checks are verified.",
    CODE,
    Framing(648, 700, 40, "0x1ACFFC1D", gap=8),
    Identity(circulant_size=27),
    Evidence(np.full(108, 900.0), np.full(108, 0.03), np.full(108, 0.031), 1e-6),
    (Field("fixed", 0, 32),),
    measurements=Measurements(
        9, 9, 1e-3, Noise(1, 0.4), COUNTS, np.full(9, 1e-3), ((0.5, 27), (1, 108)), 1.2
    ),
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def test_a_complete_result_shows_all_its_evidence_and_fetches_nothing():
    page = Page(render_page(FULL, "pass.f32"))
    for part in (
        "All 108",
        "Failure rate",
        "Checks found",
        "Soft symbols",
        "Noise by frame",
        "Frame map",
        "0x1ACFFC1D",
    ):
        assert part in page.text
    assert sum(tag == "td" and attrs.get("class") == "on" for tag, attrs in page.tags) == 88
    assert [a.get("src", a.get("href"))[:5] for _, a in page.tags if {"src", "href"} & set(a)] == ["data:"]


@pytest.mark.parametrize(
    "recovery",
    [
        Recovery("none", "Nothing."),
        Recovery("none", "Nothing.", framing=Framing(0, None, marker="0x45CF", words=None)),
        Recovery("none", "Nothing.", framing=Framing(0, 280), measurements=Measurements(seconds=3.0)),
        replace(
            FULL,
            status="partial",
            measurements=Measurements(1, 1, 0.0, Noise(1, 0, True), COUNTS, np.zeros(1)),
        ),
        replace(FULL, evidence=Evidence(np.ones(1), np.zeros(1), np.full(1, np.nan), 0.0)),
    ],
)
def test_thin_results_still_make_a_page(recovery):
    html = render_page(recovery, "pass.f32")
    assert recovery.reason in Page(html).text
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"base64,[^\"]*", "", html))


def test_names_and_notes_stay_text():
    markup = '"></title><script>alert(1)</script>{{ 7 * 7 }}'
    recovery = replace(FULL, reason=markup, notes=(markup,), advice=(markup,), identity=Identity(name=markup))
    page = Page(render_page(recovery, markup))
    assert "script" not in dict(page.tags)
    assert page.text.count(markup) == 6


def test_the_picture_is_h():
    code = blindfec.load_code("bch-31-16")
    picture = Image.open(io.BytesIO(base64.b64decode(matrix_picture(code).partition(",")[2])))
    assert np.array_equal(np.asarray(picture.convert("L")) < 255, code.matrix)


def test_the_frame_map():
    period, word = frame_map(FULL)
    assert period.spans == [("other", 0, 700), ("marker", 0, 32), ("codeword", 40, 688)]
    assert word.spans == [("checked", 0, 648), ("fixed", 0, 32)]


def test_the_fit_lies_on_the_histogram():
    area, fit = (
        np.array(re.findall(r" (\d+)", path), int)
        for _, _, path in charts.histogram_chart(FULL.measurements).marks
    )
    assert np.abs(area[1:-1:2] - fit).max() < 0.03 * charts.BOX


def test_thinning_hides_no_outlier():
    rates = np.full(50_000, 0.01)
    rates[31_337] = 0.4
    chart = charts.failure_chart(Evidence(rates, rates, np.full(50_000, 0.01), 0.0))
    assert "M627 200h" in chart.marks[1][2]


def test_a_recovery_displays_in_a_notebook_and_a_shell():
    assert "Code recovered" in Page(FULL._repr_html_()).text
    assert "<html" not in FULL._repr_html_()
    assert repr(FULL).startswith("complete: All 108 checks are verified.\n  code")
