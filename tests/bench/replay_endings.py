"""How many of 100 file replays end by themselves with every frame decoded."""

import tempfile
from pathlib import Path

import numpy as np

from flowgraphs import Replay, capture
from gnuradio import blocks, gr

RUNS, FRAMES = 100, 2000
# In megabytes. The file holds 0.77.
BOUNDS = {"within the memory bound": 256, "larger than the memory bound": 0.2}


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.f32"
        for label, memory in BOUNDS.items():
            whole = 0
            for seed in range(RUNS):
                symbols, messages = capture(FRAMES, seed=seed)
                symbols.tofile(path)
                origin = blocks.file_source(gr.sizeof_float, str(path))
                graph = Replay(origin, sink={"memory": memory}, decoder={"memory": memory})
                graph.sink.set_log_level("warn")
                graph.finish()
                whole += np.array_equal(graph.bits, messages.ravel())
            print(f"A file {label}: {whole} of {RUNS} replays gave every frame.", flush=True)
