"""The whole `blindfec decode` of a CCSDS concatenated capture, against gr-fec's and gr-satellites' blocks.

The flowgraph is told the phase, and so runs one Viterbi decoder where gr-satellites' own deframer runs two.
The capture has 1 GB, or as many megabytes as the variable CAPTURE_MEGABYTES says.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from blindfec.layers.base.signal import Frames
from blindfec.link import known

LINK = "ccsds-concatenated-depth-4-dual"
MEGABYTES = int(os.environ.get("CAPTURE_MEGABYTES", 1000))
FRAME_BYTES, DISTINCT_FRAMES, DECIBELS = 892, 200, 2.4  # Eb/N0 of the inner code
FLOWGRAPH = """
import sys
import numpy
import satellites
from gnuradio import blocks, digital, fec, gr, pdu

graph, BITS = gr.top_block(), 8160
code = fec.cc_decoder.make(2048, 7, 2, [79, -109], 0, -1, fec.CC_STREAMING, False)
frames, sink = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len"), blocks.file_sink(1, sys.argv[2])
viterbi = fec.extended_decoder(decoder_obj_list=code, threading=None, ann=None, puncpat="11")
chain = [
    blocks.file_source(4, sys.argv[1]),
    viterbi,
    digital.correlate_access_code_tag_bb(f"{0x1ACFFC1D:032b}", 4, "syncword"),
    satellites.fixedlen_tagger("syncword", "packet_len", BITS, numpy.byte),
    digital.additive_scrambler_bb(0xA9, 0xFF, 7, 0, 1, "packet_len"),
    blocks.unpacked_to_packed_bb(1, gr.GR_MSB_FIRST),
    blocks.tagged_stream_multiply_length(1, "packet_len", 1 / 8),
    frames,
]
outer, octets = satellites.decode_rs(True, 4), pdu.pdu_to_tagged_stream(gr.types.byte_t)
graph.connect(*chain)
graph.msg_connect((frames, "pdus"), (outer, "in"))
graph.msg_connect((outer, "out"), (octets, "pdus"))
graph.connect(octets, sink)
graph.run()
sink.close()
"""


def write_capture(path, megabytes):
    """The distinct frames, and how many were sent. They are sent again and again, in fresh noise."""
    rng = np.random.default_rng(0)
    frames = Frames.of_bits(rng.integers(0, 2, (DISTINCT_FRAMES, 8 * FRAME_BYTES)))
    clean = known.known_links()[LINK].send(frames, rng).values
    rounds, deviation = max(1, round(megabytes * 1e6 / clean.nbytes)), np.float32(10 ** (-DECIBELS / 20))
    with path.open("wb") as file:
        for _ in range(rounds):
            (clean + deviation * rng.standard_normal(len(clean), np.float32)).tofile(file)
    return {frame.data for frame in frames}, rounds * DISTINCT_FRAMES


def measured(*words):
    """The wall-clock seconds of a Python process, its CPU seconds, and its peak megabytes."""
    started = time.perf_counter()
    environment = os.environ | {"GR_SATELLITES_SUBMIT_TLM": "0"}
    with subprocess.Popen(
        [sys.executable, *map(str, words)],
        env=environment,
        stderr=subprocess.STDOUT,
        stdout=subprocess.DEVNULL,
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"the decoder ended with the status {status}")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def main():
    link = Path(known.__file__).with_name(f"{LINK}.json")
    print("| Decoder | Megabytes | Seconds | CPU seconds | Peak MB | Frames lost |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        capture, output = Path(folder) / "capture.f32", Path(folder) / "frames.bin"
        decoders = {
            "blindfec": ["-m", "blindfec", "decode", capture, "--code", link, "--packed", "-o", output]
        }
        write_capture(capture, 1)
        measured(*decoders["blindfec"])  # compiles the kernels, if need be
        if importlib.util.find_spec("satellites"):
            decoders["flowgraph"] = ["-c", FLOWGRAPH, capture, output]
        for megabytes in (MEGABYTES // 4, MEGABYTES):
            frames, sent = write_capture(capture, megabytes)
            for name, words in decoders.items():
                output.unlink()
                seconds, cpu, peak = measured(*words)
                received = np.fromfile(output, np.uint8).reshape(-1, FRAME_BYTES)
                lost = sent - sum(row.tobytes() in frames for row in received)
                print(
                    f"| {name} | {megabytes} | {seconds:.1f} | {cpu:.1f} | {peak:.0f} | {lost} of {sent} |",
                    flush=True,
                )
