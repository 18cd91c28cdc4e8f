"""Reed-Solomon decoding against libfec, on the same words and one core, by CPU time.

libfec (Debian's libfec-dev) takes bytes, and the cost of calling it through ctypes is taken off its time.
Our corrector takes hard bits. The others take float32 soft symbols, 32 times the data. A whole call of
`blindfec.decode`, on one word a row, includes setting its decoder up.
"""

import ctypes
import ctypes.util
import time
from functools import partial
from itertools import product

import numpy as np

import blindfec
from blindfec.channel.symbols import signs
from blindfec.codes.constructions import reed_solomon
from blindfec.decoding.algebraic import Corrector
from blindfec.decoding.decoder import Decoder
from blindfec.layers.base.signal import Frames
from blindfec.layers.reed_solomon.layer import ReedSolomon

WORDS, REPEATS, ERRORS = 10_000, 9, (0, 2, 8, 16)
LAYER = ReedSolomon(0x187, 32, 112, 11, length=255)


def received_words(errors, rng):
    sent = LAYER.send(Frames.of_bits(rng.integers(0, 2, (WORDS, 223 * 8))), rng)
    words = np.packbits(sent.rows(2040) > 0, axis=1)
    wrong = words.copy()
    for word in wrong:
        word[rng.choice(255, errors, replace=False)] ^= rng.integers(1, 256, errors, np.uint8)
    return words, wrong


def call_on_rows(function, words):
    words = words.copy()
    for address in range(words.ctypes.data, words.ctypes.data + words.size, 255):
        function(address, None, 0, 0)
    return words


def timed(decoders):
    """Each one's least time and its result. They take turns, so that other load slows all alike."""
    times, results = np.empty((REPEATS, len(decoders))), [None] * len(decoders)
    for repeat, (index, decode) in product(range(REPEATS), enumerate(decoders)):
        started = time.process_time()
        results[index] = decode()
        times[repeat, index] = time.process_time() - started
    return times.min(axis=0), results


def main():
    if not (path := ctypes.util.find_library("fec")):
        print("libfec is not installed.")
        return
    # decode_rs_8 is libfec's fastest: it is compiled for this one code.
    peer, idle = ctypes.CDLL(path).decode_rs_8, ctypes.CDLL(None).labs
    peer.argtypes = idle.argtypes = (ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_int)
    code = reed_solomon(255, 223, 0x187, 112, step=11)
    corrector, decoder = Corrector(code.algebraic), Decoder(code, jobs=1)
    print("| Wrong bytes | libfec, Mb/s | Corrector | Decoder | `decode` | Layer |\n" + "| --- " * 6 + "|")
    for errors in ERRORS:
        words, wrong = received_words(errors, np.random.default_rng(errors))
        bits = np.unpackbits(wrong, axis=1)
        soft, received = signs(bits), Frames.of_bits(bits)
        (theirs, calling, *ours), (decoded, _, hard, whole, call, frames) = timed(
            [
                partial(call_on_rows, peer, wrong),
                partial(call_on_rows, idle, wrong),
                partial(corrector.correct, bits),
                partial(decoder.decode, soft),
                partial(blindfec.decode, soft, code, emit="codewords", jobs=1),
                partial(LAYER.receive_frames, received),
            ]
        )
        theirs -= calling
        assert np.array_equal(decoded, words)
        assert all(np.array_equal(np.packbits(found[0], axis=1), words) for found in (hard, whole, call))
        assert [frame.data for frame in frames] == [word[:223].tobytes() for word in words]
        ratios = " | ".join(f"{theirs / seconds:.1f} times" for seconds in ours)
        print(f"| {errors} | {WORDS * 223 * 8 / theirs / 1e6:.0f} | {ratios} |", flush=True)
