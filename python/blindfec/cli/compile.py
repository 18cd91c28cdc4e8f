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

    names, started, total = list(all_jobs()), time.monotonic(), 0
    cores = args.jobs or min(usable_cores(), MOST_USEFUL_CORES)
    say(f"compiling on {cores} core{'s' * (cores > 1)}, which takes a few minutes and is done once")
    for done, (name, kernels) in enumerate(run_jobs(names, cores), 1):
        total += kernels
        say(f"  {done:2} of {len(names)}, at {time.monotonic() - started:3.0f} s: {name}")
    print(f"Compiled {total} kernel{'s' * (total > 1)}." if total else "Every kernel was already compiled.")
    return 0
