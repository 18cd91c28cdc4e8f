import csv
import io
import math
import re

import pytest

from blindfec.errors import InputError
from blindfec.sweep.points import Point, Setting, Tally
from blindfec.sweep.results import format_results, parse_results
from blindfec.sweep.variants import Variant


def table(name="802.11n-648-324"):
    setting = Setting("h0123", 1.5e-3, 3_840_000, 0, 10.0, math.inf, name)
    return {Point(setting, Variant.parse("edcsdar:t1=0.2,t2=0.28")): Tally(1200, 3, 1, 0.75, 0.125, 1.5)}


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@sum", " =a", "\ta", "'a", "007", "1-2", "1e5"])
def test_a_name_stays_text_in_a_spreadsheet_and_comes_back_as_it_was(name):
    text = format_results(table(name))
    assert list(csv.reader(io.StringIO(text)))[1][0] == f"'{name}"
    assert [point.setting.code for point in parse_results(text)] == [name]


def test_a_name_holds_no_formula_for_a_spreadsheet_that_splits_at_semicolons():
    assert ";=" not in format_results(table("a;=1+1"))


def test_a_table_that_a_spreadsheet_saved_again_gives_the_same_tallies():
    rows, saved = list(csv.reader(io.StringIO(format_results(table())))), io.StringIO()
    rows[1] = [re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in rows[1]]
    rows[1][2:5] = "1,50E-03", "3.840.000", "1200,0"
    csv.writer(saved, delimiter=";").writerows([[], *(row[::-1] for row in rows), [""] * 17])
    assert parse_results(saved.getvalue()) == parse_results(format_results(table())) == table()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("trials,", "runs,", "line 1: these are not a sweep's columns"),
        ("1200,3,", "2,3,", "line 2: the counts"),
        ("1200,", "many,", "line 2: a value"),
        (",h0123", "", "line 2: a value"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(old, new, cause):
    with pytest.raises(InputError, match=cause):
        parse_results(format_results(table()).replace(old, new, 1))
