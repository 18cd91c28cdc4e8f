"""A sweep's CSV file, which is also the state that it resumes from."""

import csv
import io
import math
from collections.abc import Mapping
from pathlib import Path

from blindfec.errors import InputError
from blindfec.sweep.points import Point, Setting, Tally
from blindfec.sweep.variants import Variant

COLUMNS = (
    *("code", "method", "ber", "frames", "trials", "failures", "failure_probability", "low", "high"),
    *("false_check_trials", "mean_share", "share_deviation", "mean_seconds"),
    *("seed", "work_limit", "time_limit", "fingerprint"),
)
# A spreadsheet runs a cell that opens with one of these. A name may open with an apostrophe itself.
_FORMULA_OPENERS = tuple("=+-@'")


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


def read_results(path: Path) -> dict[Point, Tally]:
    """The tallies of an earlier sweep, if `path` holds any. Any other file is refused, not lost."""
    if not path.is_file() or not path.stat().st_size:
        return {}
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file)
        try:
            if tuple(reader.fieldnames or ()) != COLUMNS:
                raise InputError("these are not a sweep's columns")
            return dict(_parse_row(row) for row in reader if any(row.values()))
        except (ValueError, TypeError, AttributeError, csv.Error) as error:
            cause = error if isinstance(error, InputError) else "a value is missing or is no number"
            raise InputError(
                f"cannot resume from {path}, line {reader.line_num}: {cause}; choose another output"
            ) from None


def _parse_row(row: dict[str, str]) -> tuple[Point, Tally]:
    setting = Setting(
        row["fingerprint"].strip(),
        float(row["ber"]),
        int(row["frames"]),
        int(row["seed"]),
        float(row["work_limit"] or "inf"),
        float(row["time_limit"] or "inf"),
        row["code"].removeprefix("'"),
    )
    tally = Tally(
        int(row["trials"]),
        int(row["failures"]),
        int(row["false_check_trials"]),
        float(row["mean_share"]),
        float(row["share_deviation"]),
        float(row["mean_seconds"]),
    )
    if not 0 <= tally.false_check_trials <= tally.failures <= tally.trials:
        raise InputError("the counts of trials and failures disagree")
    return Point(setting, Variant.parse(row["method"])), tally


def _as_text(name: str) -> str:
    return f"'{name}" if name.lstrip().startswith(_FORMULA_OPENERS) else name
