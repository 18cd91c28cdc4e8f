"""The decoder block against gr-fec's, each in a flowgraph from a file source to a null sink."""

import tempfile
import time
from pathlib import Path

from blindfec import load_code, simulate
from blindfec.channel.simulator import sigma_for_ber
from gnuradio import blindfec, blocks, fec, gr

MATRIX = Path(gr.prefix()) / "share/gnuradio/fec/ldpc/n_1800_k_0902_gap_28.alist"
BER, FILE_FRAMES, OUR_FRAMES, THEIR_FRAMES = 5e-2, 10_000, 200_000, 1_000


def rate(path, block, n, vector, frames):
    """Millions of coded bits a second."""
    graph, size = gr.top_block(), gr.sizeof_float * vector
    items = frames * n // vector
    graph.connect(
        blocks.file_source(size, str(path), True), blocks.head(size, items), block, blocks.null_sink(1)
    )
    started = time.perf_counter()
    graph.start()
    graph.wait()
    return frames * n / (time.perf_counter() - started) / 1e6


def gr_fec_rate(path, n):
    # gr-fec scales its LLRs four times too small, which half the deviation makes up for.
    block = fec.decoder(fec.ldpc_decoder.make(str(MATRIX), sigma_for_ber(BER) / 2, 50), 4, 1)
    return rate(path, block, n, 1, THEIR_FRAMES)


def main():
    gr.logging().set_default_level(gr.log_levels.err)
    code = load_code(MATRIX)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.f32"
        simulate(code, FILE_FRAMES, ber=BER)[0].tofile(path)
        theirs = gr_fec_rate(path, code.n)
        print("| Block | Coded Mb/s | Times gr-fec | Failed frames |\n| --- | --- | --- | --- |")
        print(f"| gr-fec `ldpc_decoder` | {theirs:.2f} | 1 | |")
        rate(path, blindfec.decoder(code.n, code), code.n, code.n, 100)  # loads the kernels
        for label, n in (("vectors", code.n), ("a plain stream", 0)):
            block = blindfec.decoder(n, code)
            ours = rate(path, block, code.n, n or 1, OUR_FRAMES)
            counts = "{failed:,} of {frames:,}".format(**block.counts)
            print(f"| `decoder`, on {label} | {ours:.0f} | {ours / theirs:.0f} | {counts} |")
