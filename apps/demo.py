#!/usr/bin/env python3
"""Send text over a noisy link, and read it back with a receiver that is told nothing about the link."""

import sys
from importlib.util import find_spec

import numpy as np

import blindfec
from blindfec.arrays import Bits
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.constructions import random_quasi_cyclic
from blindfec.codes.encoder import encode
from blindfec.layers.block.words.framing import parse_marker
from blindfec.layers.scrambler.sequences import scrambler_bits
from blindfec.report.text import describe_recovery

CODE = random_quasi_cyclic(384, 192, 16, seed=1)
MARKER = np.array(list(parse_marker("0x1ACFFC1D")), np.uint8)
FRAMES = 2000
BER = 5e-3
SAMPLES_PER_SYMBOL, ROLL_OFF = 4, 0.35
SHOWN_LINES = 6


def flight_log(size: int, rng: np.random.Generator) -> bytes:
    """Made-up telemetry of a weather balloon."""
    remarks = ("Ascent steady", "GPS fix OK", "Heater ON", "Wind shear!", "Battery good", "Icing? Check vent")
    log, height = "", 120
    while len(log) < size:
        height += int(rng.integers(1, 20))
        log += f"Height {height} m, {rng.normal(15 - height / 250, 2):+.1f} C, "
        log += f"wind {rng.integers(360)}/{rng.integers(90)} kt. {rng.choice(remarks)}\n"
    return log[:size].encode()


def on_air(text: bytes, rng: np.random.Generator) -> Bits:
    """Each frame is the CCSDS marker and a randomised codeword. Idle bits let the receiver settle."""
    messages = np.unpackbits(np.frombuffer(text, np.uint8)).reshape(-1, CODE.k)
    words = encode(CODE, messages) ^ scrambler_bits("ccsds", CODE.n)
    frames = np.hstack([np.tile(MARKER, (len(words), 1)), words])
    return np.concatenate(
        [rng.integers(0, 2, 320, np.uint8), frames.ravel(), rng.integers(0, 2, 64, np.uint8)]
    )


def through_flowgraph(bits: Bits, phase: float) -> tuple[blindfec.Recovery, Bits]:
    from gnuradio import blindfec, blocks, channels, digital, filter, gr

    sps, bpsk = SAMPLES_PER_SYMBOL, digital.constellation_bpsk().base()
    matched = filter.firdes.root_raised_cosine(32, 32 * sps, 1, ROLL_OFF, 11 * 32 * sps)
    symbols, output = blocks.complex_to_real(), blocks.vector_sink_b()
    sink, decoder = blindfec.recovery_sink(), blindfec.decoder()
    sink.set_log_level("warn")

    graph = gr.top_block("demo")
    modulator = digital.generic_mod(bpsk, False, sps, excess_bw=ROLL_OFF)
    channel = channels.channel_model(sigma_for_ber(BER) * (2 * sps) ** 0.5, 2e-5, 1, [np.exp(1j * phase)], 1)
    graph.connect(
        blocks.vector_source_b(np.packbits(bits)),
        modulator,
        channel,
        digital.symbol_sync_cc(
            digital.TED_SIGNAL_TIMES_SLOPE_ML, sps, 0.02, 1, 1, 0.01, 1, bpsk, digital.IR_PFB_MF, 32, matched
        ),
        digital.costas_loop_cc(0.02, 2),  # locks either way up
        symbols,
    )
    graph.connect(symbols, sink)
    graph.connect(symbols, decoder, output)
    graph.msg_connect(sink, "code", decoder, "code")
    graph.run()
    return sink.recovery, np.array(output.data(), np.uint8)


def through_core(bits: Bits, rng: np.random.Generator) -> tuple[blindfec.Recovery, Bits]:
    symbols = -transmit(bits, sigma_for_ber(BER), rng)
    recovery = blindfec.recover(symbols)
    return recovery, blindfec.decode(symbols, recovery).words if recovery.code else bits[:0]


def main() -> int:
    rng = np.random.default_rng(1)
    text = flight_log(FRAMES * CODE.k // 8, rng)
    bits = on_air(text, rng)
    print(f"Sending {len(text):,} characters: a ({CODE.n},{CODE.k}) LDPC code that is in no catalogue,")
    print(
        "the CCSDS randomiser and marker, BPSK, and noise. The receiver is told none of this.\n", flush=True
    )
    if find_spec("gnuradio") and find_spec("gnuradio.gr"):
        recovery, decoded = through_flowgraph(bits, phase=2.5)
    else:
        print("GNU Radio is not installed, so the core runs alone.\n", flush=True)
        recovery, decoded = through_core(bits, rng)

    received = np.packbits(decoded).tobytes()
    print(*describe_recovery(recovery), sep="\n", end="\n\n")
    for line in received.splitlines()[:SHOWN_LINES]:
        print("   ", repr(line[:100])[2:-1])
    if received != text:
        print("\nThe text that came back is NOT the text that was sent.")
        return 1
    print(f"    ...\n\nAll {len(text):,} characters came back as they were sent.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
