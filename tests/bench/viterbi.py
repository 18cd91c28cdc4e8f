"""The Viterbi decoder at K = 7 on one core, against gr-fec's, ViterbiDecoderCpp's and floating point.

ViterbiDecoderCpp is a library, so each of its decoders needs a program around it. The variable
VITERBI_DECODERS lists their paths, with colons between. Each is run as `PROGRAM SYMBOLS BYTES K`. That reads
terminated frames of K bits under the polys [79, 109], as float32 symbols of amplitude 1 and positive for
bit 1, writes the decoded bytes, and prints the CPU seconds that the decoding alone took.
"""

import importlib.util
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from peers import listed_programs, pin_to_one_core, quickest_runs, run_program

from blindfec.channel.symbols import signs
from blindfec.decoding.min_sum.lanes import LANES, TILE, fill_lanes
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.viterbi import viterbi_for
from blindfec.layers.convolutional.viterbi_kernel import search_trellis
from plain_viterbi import plain_viterbi

PEERS = listed_programs("VITERBI_DECODERS")
CODE = ConvolutionalCode((79, 109))
BITS, FRAMES, REPEATS = 2048, 512, 12
SPEED_DB, LOSS_DB, STEP_DB = 3.0, (2.0, 3.0, 4.0), 0.25  # Eb/N0


def received(decibels):
    """The messages and their symbols, with the same noise at every level."""
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (FRAMES, BITS), np.uint8)
    clean = signs([CODE.encode(message, "terminated") for message in messages])
    return messages, clean + rng.standard_normal(clean.shape, np.float32) * np.float32(10 ** (-decibels / 20))


def ours(symbols):
    """CPU seconds and messages. This is the whole decoder, from floats to soft bits in order."""
    started = time.process_time()
    soft = viterbi_for(CODE).decode(symbols.ravel())
    return time.process_time() - started, soft.reshape(FRAMES, -1)[:, :BITS] > 0


def our_kernel(symbols):
    """From quantised symbols, as the peers start, to hard bits that are still in their lanes."""
    viterbi, bits = viterbi_for(CODE), []
    steps = np.pad(np.rint(symbols.ravel() * 11).clip(-31, 31).astype(np.int8), (viterbi.lead, 1 << 18))
    memory, idle, tiles = viterbi.memory(), np.zeros(LANES, np.int8), np.zeros(2 * TILE, np.int8)
    first = (CODE.memory + viterbi.margin) * LANES
    started = time.process_time()
    for start in range(0, symbols.size, LANES * viterbi.stride):
        fill_lanes(steps, start + np.arange(LANES) * viterbi.stride, idle, memory.symbols[:-LANES], tiles)
        search_trellis(viterbi.trellis, memory)
        bits.append(memory.path[first : first + viterbi.steps * LANES].copy())
    seconds = time.process_time() - started
    in_order = np.reshape(bits, (-1, viterbi.steps, LANES)).swapaxes(1, 2).ravel()[: symbols.size // 2]
    return seconds, in_order.reshape(FRAMES, -1)[:, :BITS] != 0


def peer(path, symbols):
    seconds, octets = run_program([path], symbols, BITS)
    return seconds, np.unpackbits(octets).reshape(FRAMES, BITS)


def gr_fec(symbols):
    from gnuradio import blocks, fec, gr

    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "symbols.u8", Path(folder) / "bits.u8"
        octets = (symbols * 48 + 128).clip(0, 255).astype(np.uint8)
        np.vstack([octets, octets[:4]]).tofile(source)  # it gives a frame only once more has come
        stock = fec.cc_decoder.make(BITS, 7, 2, list(CODE.taps), 0, -1, fec.CC_TERMINATED, False)
        graph, sink = gr.top_block(), blocks.file_sink(1, str(target))
        graph.connect(blocks.file_source(1, str(source)), fec.decoder(stock, 1, 1), sink)
        started = time.process_time()
        graph.run()
        seconds = time.process_time() - started
        sink.close()
        return seconds, np.fromfile(target, np.uint8)[: FRAMES * BITS].reshape(FRAMES, BITS)


def speeds():
    decoders = {"blindfec, kernel": our_kernel, "blindfec, whole": ours}
    decoders |= {name: partial(peer, path) for name, path in PEERS.items()}
    if importlib.util.find_spec("gnuradio.gr"):
        decoders["gr-fec cc_decoder"] = gr_fec
    messages, symbols = received(SPEED_DB)
    best = quickest_runs(decoders, REPEATS, symbols)
    our_seconds = best["blindfec, kernel"][0], best["blindfec, whole"][0]
    print(f"| Decoder | Mb/s | BER at {SPEED_DB} dB | Our kernel over it | Our whole over it |")
    print("| --- " * 5 + "|")
    for name, (seconds, bits) in best.items():
        errors, ratios = (bits != messages).mean(), " | ".join(f"{seconds / own:.2f}" for own in our_seconds)
        print(f"| {name} | {messages.size / seconds / 1e6:.0f} | {errors:.2g} | {ratios} |")


def losses():
    def floating(decibels):
        messages, symbols = received(decibels)
        bits = plain_viterbi(CODE.taps, symbols.reshape(FRAMES // 8, -1, 2))
        return (bits.reshape(FRAMES, -1)[:, :BITS] != messages).mean()

    print("\n| Eb/N0, dB | BER | BER in floating point | Loss, dB |\n| --- | --- | --- | --- |")
    for decibels in LOSS_DB:
        messages, symbols = received(decibels)
        errors, exact = (ours(symbols)[1] != messages).mean(), floating(decibels)
        loss = STEP_DB * np.log(errors / exact) / np.log(floating(decibels - STEP_DB) / exact)
        print(f"| {decibels} | {errors:.3g} | {exact:.3g} | {loss:.2f} |")


def main():
    pin_to_one_core()
    speeds()
    losses()
    if not PEERS:
        print("\nVITERBI_DECODERS is not set.")
