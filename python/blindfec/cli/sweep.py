"""`blindfec sweep`: failure probability against noise, frames or a knob."""

import argparse
import math
import time
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from blindfec.cli.arguments import add_outputs_argument, positive, whole
from blindfec.cli.messages import say
from blindfec.cli.progress_bar import progress_bar
from blindfec.errors import InputError
from blindfec.io.atomic import check_writable, write_bytes, write_text
from blindfec.limits import MOST_JOBS
from blindfec.sweep.variants import NUMBERS, Variant, vary

if TYPE_CHECKING:
    from blindfec.sweep.points import Point, Tally
    from blindfec.sweep.trial import Truth

PLOT_TYPES = (".png", ".svg", ".pdf")
SAVE_SECONDS = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def several(*flags: str, **details: object) -> None:
        parser.add_argument(*flags, nargs="+", action="extend", **details)  # type: ignore[arg-type]

    add = parser.add_argument
    several("--code", required=True, metavar="FILE|NAME", help="the codes to simulate")
    several("--ber", required=True, type=float, metavar="P", help="channel bit error rates")
    several("--frames", required=True, type=whole(1), metavar="M", help="frames in a capture")
    several(
        "--method",
        metavar="M[:KNOB=V,...]",
        help=f"methods (default: auto), with any of {', '.join(NUMBERS)}, k=unknown and noise=known",
    )
    add(
        "--vary",
        metavar="KNOB=V,V,...",
        help="give each value to the methods with this knob, and plot against it",
    )
    add("--trials", type=whole(1), default=20, metavar="T", help="at each point (default: 20)")
    add(
        "--work-limit",
        type=positive,
        default=10.0,
        metavar="UNITS",
        help="of one search, in about core-seconds (default: 10)",
    )
    add(
        "--time-limit", type=positive, default=math.inf, metavar="SECONDS", help="of one search, by the clock"
    )
    add("--seed", type=whole(0), default=0, metavar="S", help="of captures and searches (default: 0)")
    add("--jobs", type=whole(1, MOST_JOBS), metavar="J", help="trials at once (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run the trials on this Dask scheduler's workers")
    add(
        "--plot",
        choices=("failures", "checks"),
        default="failures",
        help="the failure probability (default), or the share of the checks found",
    )
    add_outputs_argument(
        parser,
        "a .csv, resumed if it exists, or a .png, .svg or .pdf (default: CSV on standard output)",
    )


def run(args: argparse.Namespace) -> int:
    variants, against = _variants(args)
    table, plots = _outputs(args)

    from blindfec.sweep.points import Tally
    from blindfec.sweep.results import format_results
    from blindfec.sweep.runner import run_sweep

    truths, points = _plan(args, variants)
    everything = _earlier_results(Path(table)) if table else {}
    tallies = {point: everything.setdefault(point, Tally()) for point in points}

    def done() -> int:
        return sum(min(tally.trials, args.trials) for tally in tallies.values())

    total, resumed, saved = args.trials * len(tallies), done(), time.monotonic()

    def save() -> None:
        nonlocal saved
        saved = time.monotonic()
        if table and done() > resumed:
            write_text(table, format_results(everything))

    def on_trial(searches: int) -> None:
        count(searches)
        if time.monotonic() > saved + SAVE_SECONDS:
            save()

    if resumed:
        say(f"resuming from {table}: {resumed:,} of {total:,} searches are done")
    try:
        with progress_bar("sweeping", "searches", total, resumed) as count:
            run_sweep(truths, tallies, args.trials, args.jobs, args.scheduler, on_trial)
    finally:
        save()
        if done():
            _show_results(tallies, table, plots, against, args.plot)
    return 0


def _variants(args: argparse.Namespace) -> tuple[list[Variant], str]:
    """The methods with their knobs, and what the plot is against."""
    variants = [Variant.parse(text) for text in args.method or ["auto"]]
    if not args.vary:
        return variants, "frames" if len(set(args.ber)) == 1 and len(set(args.frames)) > 1 else "ber"
    return vary(variants, args.vary)


def _outputs(args: argparse.Namespace) -> tuple[str | None, list[str]]:
    tables = [path for path in args.output if path.lower().endswith(".csv")]
    plots = [path for path in args.output if path.lower().endswith(PLOT_TYPES)]
    for path in args.output:
        if path not in (*tables, *plots, "-"):
            raise InputError(f"cannot tell what to write in {path}: use .csv, {', '.join(PLOT_TYPES)}")
        check_writable(path, args.code)
    if len(tables) + ("-" in args.output) > 1:
        raise InputError("a sweep writes one CSV file")
    return tables[0] if tables else None, plots


def _earlier_results(table: Path) -> dict["Point", "Tally"]:
    """What an earlier sweep left in `table`. Any other file is refused, so that it is not lost."""
    from blindfec.io.text.lines import encoding_of
    from blindfec.sweep.results import parse_results

    content = table.read_bytes() if table.is_file() else b""
    try:
        return parse_results(content.decode(encoding_of(content) or "utf-8", "replace"))
    except InputError as error:
        raise InputError(f"cannot resume from {table}, {error}; choose another output") from None


def _plan(args: argparse.Namespace, variants: list[Variant]) -> tuple[dict[str, "Truth"], list["Point"]]:
    from blindfec.channel.simulator import sigma_for_ber
    from blindfec.io.matrices.loading import load_code
    from blindfec.sweep.points import Point, Setting, fingerprint
    from blindfec.sweep.trial import Truth

    for ber in args.ber:
        sigma_for_ber(ber)  # refuses a rate that is none
    truths, points = {}, []
    for name in args.code:
        code = load_code(name)
        key = fingerprint(code)
        truths[key] = Truth.of(code, name)
        for variant, frames, ber in product(variants, args.frames, args.ber):
            points.append(
                Point(Setting(key, ber, frames, args.seed, args.work_limit, args.time_limit, name), variant)
            )
    return truths, points


def _show_results(
    tallies: dict["Point", "Tally"], table: str | None, plots: list[str], against: str, measure: str
) -> None:
    from blindfec.sweep.results import format_results

    if not table:
        write_text("-", format_results(tallies))
    for path in plots:
        from blindfec.sweep.plot import draw_sweep

        write_bytes(path, draw_sweep(tallies, against, measure, path.rpartition(".")[2].lower()))
