"""Algebraic decoding against `galois`, on one core, start-up apart.

`galois` is run by the interpreter that GALOIS_PYTHON names, so that it need not share our NumPy.
"""

import json
import os
import subprocess
import sys

import numpy as np

from blindfec.channel.simulator import simulate
from blindfec.codes.catalogue import lookup

CASES = (("rs-255-223", 4e-3), ("bch-255-131", 3e-2))
FRAMES = 500

# Each prints the seconds to its first decoded word, then those for all the words, then the words decoded.
PREAMBLE = """
import json, sys, time
begun = time.process_time()
import numpy as np
name = sys.argv[1]
n, k = map(int, name.split("-")[1:])
bits = np.frombuffer(sys.stdin.buffer.read(), np.uint8).reshape(int(sys.argv[2]), -1)
"""
OURS = """
from blindfec.codes.catalogue import lookup
from blindfec.decoding.chase import decode_algebraic
code, words = lookup(name), np.float32(12) * bits - 6
decode = lambda words: decode_algebraic(code, words)[1]
"""
GALOIS = """
import galois
code = galois.ReedSolomon(n, k, c=0) if name.startswith("rs") else galois.BCH(n, k)
words = code.field(np.packbits(bits, axis=1) if name.startswith("rs") else bits)
decode = lambda words: code.decode(words, errors=True)[1] >= 0
"""
TIMING = """
decode(words[:1])
started = time.process_time()
decoded = int(decode(words).sum())
print(json.dumps([started - begun, time.process_time() - started, decoded]))
"""


def measure(python, decoder, name, bits):
    command = [python, "-c", PREAMBLE + decoder + TIMING, name, str(len(bits))]
    threads = {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, input=bits.tobytes(), capture_output=True, env=os.environ | threads)
    return json.loads(done.stdout) if done.returncode == 0 else None


def main():
    print("| Code | BER | Decoder | Start-up, s | Mb/s | Decoded |\n| --- | --- | --- | --- | --- | --- |")
    peers = (
        ("blindfec", sys.executable, OURS),
        ("galois", os.environ.get("GALOIS_PYTHON", sys.executable), GALOIS),
    )
    for name, ber in CASES:
        bits = (simulate(lookup(name), FRAMES, ber=ber)[0] > 0).view(np.uint8)
        measure(sys.executable, OURS, name, bits)  # fills the kernel cache
        for label, python, decoder in peers:
            if not (result := measure(python, decoder, name, bits)):
                print(f"| {name} | {ber:g} | {label} | does not run here | | |")
                continue
            start, seconds, decoded = result
            rate = bits.size / seconds / 1e6
            print(
                f"| {name} | {ber:g} | {label} | {start:.1f} | {rate:.3g} | {decoded} of {FRAMES} |",
                flush=True,
            )
