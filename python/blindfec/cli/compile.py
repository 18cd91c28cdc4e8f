"""blindfec compile: compile every kernel now, so that no later run waits for the compiler."""

import argparse
import time

from blindfec.budget import usable_cores
from blindfec.cli.arguments import whole
from blindfec.cli.messages import say
from blindfec.limits import MOST_JOBS

MOST_USEFUL_CORES = 8  # each process takes about 400 MB, and more would only wait for one another


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Kernels are kept beside the source, or in your cache folder, or in NUMBA_CACHE_DIR."
    parser.add_argument("--jobs", type=whole(1, MOST_JOBS), metavar="J", help="cores to use (default: all)")


def run(args: argparse.Namespace) -> int:
    from blindfec.compiling.pool import all_jobs, run_jobs
    from blindfec.compiling.timing import compiler

    cores, started = args.jobs or min(usable_cores(), MOST_USEFUL_CORES), time.monotonic()
    say(f"compiling on {cores} core{'s' * (cores > 1)}, which takes a few minutes and is done once")
    compiler.announces, total = False, 0
    names = list(all_jobs())
    for ended, kernels in run_jobs(names, cores):
        total = compiler.finished + kernels
        say(f"  {time.monotonic() - started:3.0f} s: {total} kernels, {ended} of {len(names)} trial runs")
    print(f"Compiled {total} kernel{'s' * (total > 1)}." if total else "Every kernel was already compiled.")
    return 0
