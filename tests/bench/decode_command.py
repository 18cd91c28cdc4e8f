"""The whole `blindfec decode` process on a 1.4 GB capture, against gr-fec's decoder."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from decoder_kernel import gr_fec

from blindfec import load_code
from blindfec.budget import usable_cores

CAPTURE_BYTES = 1_400_000_000


def timed(*words):
    """The seconds of one command, and what it said last."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "blindfec", *map(str, words)]
    said = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    return time.perf_counter() - started, said.strip().rpartition("\n")[2]


def main():
    stock = gr_fec()
    if not stock:
        print("GNU Radio is not installed.")
        return
    matrix, ber, stock_rate = stock
    n = load_code(matrix).n
    frames = -(-CAPTURE_BYTES // (4 * n))
    print("| Command | Seconds | Coded Mb/s | Times gr-fec |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        short, capture, output = (Path(folder) / name for name in ("short.f32", "long.f32", "data.bin"))
        timed("simulate", "--code", matrix, "--ber", ber, "--frames", 200, "-o", short)
        timed("decode", short, "--code", matrix, "-o", output)  # compiles the kernels, if need be
        seconds, _ = timed("simulate", "--code", matrix, "--ber", ber, "--frames", frames, "-o", capture)
        print(f"| `simulate` | {seconds:.1f} | {frames * n / seconds / 1e6:.0f} | |")
        os.sync()  # so that writing the capture does not count against reading it
        for jobs in sorted({1, usable_cores()}):
            output.unlink()
            seconds, summary = timed("decode", capture, "--code", matrix, "--jobs", jobs, "-o", output)
            rate = frames * n / seconds / 1e6
            print(f"| `decode --jobs {jobs}` | {seconds:.1f} | {rate:.0f} | {rate / stock_rate:.0f} |")
    print(f"\ngr-fec: {stock_rate:.2f} Mb/s. blindfec: {summary}.")
