"""The memory of a flowgraph that is fed 10 million frames, with a code in them and with none."""

import multiprocessing
import os
import time
from pathlib import Path

import numpy as np

from blindfec import simulate
from blindfec.codes.constructions import random_ldpc
from gnuradio import blindfec, blocks, gr

N, FRAMES, REPEATED, MARKS = 96, 10_000_000, 50_000, (1, 2, 4, 6, 8, 10)


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def measure(coded):
    """Prints the most memory that was seen on the way to each mark."""
    symbols = simulate(random_ldpc(N, N // 2), REPEATED, ber=5e-3)[0]
    if not coded:
        symbols = np.random.default_rng(0).permuted(symbols, axis=0)
    graph, framer = gr.top_block(), blindfec.soft_framer(N)
    sink, decoder = blindfec.recovery_sink(N, jobs=1), blindfec.decoder(N, memory=64, spool=256)
    for block in (sink, decoder):
        block.set_log_level("error")
        graph.connect(framer, block)
    graph.connect(blocks.vector_source_f(symbols.ravel(), True), blocks.throttle(4, 20e6), framer)
    graph.connect(decoder, blocks.null_sink(1))
    graph.msg_connect(sink, "code", decoder, "code")
    graph.start()
    peaks = []
    for mark in MARKS:
        peaks.append(resident_megabytes())
        while decoder.counts["frames"] < mark * FRAMES // MARKS[-1]:
            peaks[-1] = max(peaks[-1], resident_megabytes())
            time.sleep(0.05)
    graph.stop()
    graph.wait()
    cells = ["Coded" if coded else "No code", sink.recovery.status, *(f"{peak:.0f}" for peak in peaks)]
    print("|", " | ".join(cells), "|", flush=True)


def main():
    print("| Input | Result | MB up to", " | ".join(f"{mark} M" for mark in MARKS), "frames |")
    print("| --- " * (len(MARKS) + 2) + "|", flush=True)
    for coded in (True, False):
        process = multiprocessing.get_context("spawn").Process(target=measure, args=(coded,))
        process.start()
        process.join()
