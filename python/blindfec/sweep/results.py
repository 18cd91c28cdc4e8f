"""A sweep's CSV table, which is also the state that it resumes from."""

import csv
import io
import math
import re
from collections.abc import Mapping

from blindfec.errors import InputError
from blindfec.sweep.points import Point, Setting, Tally
from blindfec.sweep.variants import Variant

COLUMNS = (
    *("code", "method", "ber", "frames", "trials", "failures", "failure_probability", "low", "high"),
    *("false_check_trials", "mean_share", "share_deviation", "mean_seconds"),
    *("seed", "work_limit", "time_limit", "fingerprint"),
)
# What a spreadsheet would run as a formula or turn into a number or date, and our own escape for those.
_NOT_TEXT = re.compile(r"\s*[=+\-@']|[\t\r]|[\d\s.,:/%eE+-]+$")


def format_results(tallies: Mapping[Point, Tally]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for point, tally in tallies.items():
        if not tally.trials:
            continue
        setting = point.setting
        writer.writerow(
            [
                *(_as_text(setting.code), point.variant, setting.ber, setting.frames),
                *(tally.trials, tally.failures, *(f"{value:.4g}" for value in tally.failure_probability())),
                *(tally.false_check_trials, f"{tally.mean_share:.9g}", f"{tally.share_deviation:.9g}"),
                *(f"{tally.mean_seconds:.4g}", setting.seed),
                *("" if limit == math.inf else limit for limit in (setting.work_limit, setting.time_limit)),
                setting.fingerprint,
            ]
        )
    return text.getvalue()


def parse_results(text: str) -> dict[Point, Tally]:
    """The tallies in a table as we wrote it, or as a spreadsheet saved it again."""
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = (row for row in reader if "".join(row).strip())
    tallies: dict[Point, Tally] = {}
    try:
        names = [name.strip().lower() for name in next(rows, COLUMNS)]
        if sorted(filter(None, names)) != sorted(COLUMNS):
            raise InputError("these are not a sweep's columns")
        for row in rows:
            point, tally = _parse_row(dict(zip(names, row, strict=False)))
            if tally.trials >= tallies.get(point, tally).trials:  # of two tables joined, the fuller row
                tallies[point] = tally
    except (ValueError, KeyError, csv.Error) as error:
        cause = error if isinstance(error, InputError) else "a value is missing or is no number"
        raise InputError(f"line {reader.line_num}: {cause}") from None
    return tallies


def _parse_row(row: dict[str, str]) -> tuple[Point, Tally]:
    def real(column: str, default: str = "") -> float:
        return float(row[column].strip().replace(",", ".") or default)

    def whole(column: str) -> int:
        return int(re.sub(r"[.,]0{1,2}$|[\s.,'](?=\d{3}\b)", "", row[column].strip()))

    setting = Setting(
        row["fingerprint"].strip(),
        real("ber"),
        whole("frames"),
        whole("seed"),
        real("work_limit", "inf"),
        real("time_limit", "inf"),
        row["code"].removeprefix("'"),
    )
    tally = Tally(
        whole("trials"),
        whole("failures"),
        whole("false_check_trials"),
        real("mean_share"),
        real("share_deviation"),
        real("mean_seconds"),
    )
    if not 0 <= tally.false_check_trials <= tally.failures <= tally.trials:
        raise InputError("the counts of trials and failures disagree")
    return Point(setting, Variant.parse(row["method"])), tally


def _as_text(name: str) -> str:
    # A spreadsheet that splits at semicolons or tabs would start a new cell inside the name.
    name = re.sub(r"([;\t\r\n]\s*\"*)(?=[=+\-@])", r"\1'", name)
    return f"'{name}" if _NOT_TEXT.match(name) else name
