"""How a whole `recover` process scales with the frames, and its trials with the threads."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from blindfec import load_code, simulate
from blindfec.budget import Budget
from blindfec.recovery.engine import search_frames
from blindfec.recovery.options import Options
from blindfec.recovery.planning.planner import Planner
from blindfec.recovery.search import Search
from blindfec.recovery.workers import open_workers

SEEDS, PAIRS = range(3), 9
CASES = (("802.11n-648-540", 1.5e-3, (2000, 20_000, 200_000)), ("802.11n-648-324", 1e-2, (500, 5000, 50_000)))


def recover_once(code, ber, frames, seed):
    """Seconds, peak megabytes, and whether it was complete with the right k."""
    with tempfile.TemporaryDirectory() as folder:
        capture = Path(folder) / "capture.f32"
        blindfec = [sys.executable, "-m", "blindfec"]
        making = ["--code", code.name, "--ber", str(ber), "--frames", str(frames), "--seed", str(seed)]
        subprocess.run([*blindfec, "simulate", *making, "-o", capture], check=True, capture_output=True)
        started = time.perf_counter()
        command = [*blindfec, "recover", capture, "-n", str(code.n), "--no-catalog", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            report = json.load(process.stdout)
            megabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    return time.perf_counter() - started, megabytes, (report["status"], report["k"]) == ("complete", code.k)


def work_a_second(frames, jobs):
    """The same seed and work give the same trials, whatever the threads."""
    budget = Budget(work=8)
    search_frames(frames, Options(jobs=jobs), budget)
    return budget.spent / budget.elapsed


def trials_a_second(frames, jobs):
    """The planner's tasks, planned beforehand and then run by the workers."""
    search = Search(frames, Options(), Budget(work=4))
    planner = Planner(search, guess=False)
    tasks = list(iter(planner.next_task, None))
    pools = [search.pool_cache.pool(planner.known_checks, task.shape) for task in tasks]
    with open_workers(jobs, None) as workers:
        started = time.perf_counter()
        futures = [
            workers.submit(task.trial.run, pool, task.count, task.heaviest, task.seed)
            for task, pool in zip(tasks, pools, strict=True)
        ]
        for future in futures:
            future.result()
    return sum(task.count for task in tasks) / (time.perf_counter() - started)


def threads():
    frames = simulate(load_code("802.11n-648-540"), 10_000, ber=1e-2)[0]  # too noisy to finish
    search_frames(frames, Options(), Budget(work=1))
    for name, rate in (("trials", trials_a_second), ("a whole search", work_a_second)):
        pairs = [(rate(frames, 1), rate(frames, 2)) for _ in range(PAIRS)]
        ratios = sorted(two / one for one, two in pairs)
        spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"Two threads over one, {name}: median {statistics.median(ratios):.2f}, {spread}")


def main():
    print("| Code | BER | Frames | Median seconds | Peak MB | Complete |\n" + "| --- " * 6 + "|")
    for name, ber, counts in CASES:
        for count in counts:
            runs = [recover_once(load_code(name), ber, count, seed) for seed in SEEDS]
            seconds, megabytes, complete = zip(*runs, strict=True)
            figures = (
                f"{statistics.median(seconds):.1f} | {max(megabytes):.0f} | {sum(complete)} of {len(runs)}"
            )
            print(f"| {name} | {ber:g} | {count:,} | {figures} |", flush=True)
    threads()
