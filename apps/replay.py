#!/usr/bin/env python3
"""Replay a file of float32 soft symbols through the blocks: find its code, and decode it."""

import argparse
import sys

from blindfec import InputError
from blindfec.io.atomic import check_writable
from gnuradio import blindfec, blocks, gr


class Replay(gr.top_block):
    """With `n` 0 the sink finds the framing too, and tells the decoder."""

    def __init__(self, capture: str, output: str, n: int, code_file: str, time_limit: float) -> None:
        super().__init__("replay")
        self.sink = blindfec.recovery_sink(n, output=code_file, time_limit=time_limit)
        self.decoder = blindfec.decoder(n)
        symbols = blocks.file_source(gr.sizeof_float, capture)
        if n:
            framer = blindfec.soft_framer(n)
            self.connect(symbols, framer)
            symbols = framer
        self.connect(symbols, self.sink)
        self.connect(symbols, self.decoder, blocks.file_sink(gr.sizeof_char, output))
        self.msg_connect(self.sink, "code", self.decoder, "code")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", help="float32 soft symbols, positive for bit 1")
    parser.add_argument("-o", "--output", required=True, help="where the message bits go, one a byte")
    parser.add_argument("-n", type=int, default=0, help="the length of back-to-back codewords, if known")
    parser.add_argument("--code-file", default="", help="where the code goes (.json or .alist)")
    parser.add_argument("--time-limit", type=float, default=120, help="seconds (default: %(default)s)")
    args = parser.parse_args()
    try:
        for path in filter(None, (args.output, args.code_file)):
            check_writable(path, [args.capture])
        graph = Replay(args.capture, args.output, args.n, args.code_file, args.time_limit)
    except (InputError, RuntimeError) as error:
        parser.error(str(error))
    graph.run()
    print("{frames} frames: {failed} failed, {undecoded} undecoded".format(**graph.decoder.counts))
    return {"complete": 0, "partial": 3, "none": 4}[graph.sink.recovery.status]


if __name__ == "__main__":
    sys.exit(main())
