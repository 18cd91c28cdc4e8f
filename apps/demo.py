#!/usr/bin/env python3
"""Send text over a noisy link, and read it back with a receiver that is told nothing about the link."""

import sys
from importlib.util import find_spec

import numpy as np

import blindfec
from blindfec.arrays import Bits
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.layers.base.signal import Frames
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.marker.layer import Marker
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.report.text import describe_recovery

FRAMES, FRAME_BYTES, PARITY_BYTES = 120, 100, 12
# From the air to the data. No standard uses any of these parameters.
LINK = blindfec.Link(
    (
        Convolutional(("235", "313")),
        SelfSynchronisingScrambler((10, 21)),
        Marker("0xD8B3472E", period=32 + 8 * (FRAME_BYTES + PARITY_BYTES)),
        ReedSolomon(0x14D, PARITY_BYTES, first_root=3, length=FRAME_BYTES + PARITY_BYTES),
    )
)
IDLE_FRAMES = 2  # at either end, while the receiver settles and its filters drain
BER = 0.03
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
    idle = [rng.bytes(IDLE_FRAMES * FRAME_BYTES) for _ in range(2)]
    messages = np.unpackbits(np.frombuffer(idle[0] + text + idle[1], np.uint8)).reshape(-1, 8 * FRAME_BYTES)
    return (LINK.send(Frames.of_bits(messages), rng).values > 0).view(np.uint8)


def through_flowgraph(bits: Bits, phase: float) -> tuple[blindfec.Recovery, bytes]:
    from gnuradio import blindfec, blocks, channels, digital, filter, gr

    sps, bpsk = SAMPLES_PER_SYMBOL, digital.constellation_bpsk().base()
    matched = filter.firdes.root_raised_cosine(32, 32 * sps, 1, ROLL_OFF, 11 * 32 * sps)
    symbols, output = blocks.complex_to_real(), blocks.vector_sink_b()
    sink, decoder = blindfec.recovery_sink(), blindfec.decoder(emit="frames")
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
    return sink.recovery, bytes(output.data())


def through_core(bits: Bits, rng: np.random.Generator) -> tuple[blindfec.Recovery, bytes]:
    symbols = -transmit(bits, sigma_for_ber(BER), rng)
    recovery = blindfec.recover(symbols)
    frames = blindfec.decode(symbols, recovery, emit="frames") if recovery.status == "complete" else []
    return recovery, b"".join(frame.data for frame in frames)


def main() -> int:
    rng = np.random.default_rng(1)
    text = flight_log(FRAMES * FRAME_BYTES, rng)
    bits = on_air(text, rng)
    print(f"Sending {len(text):,} characters in BPSK at a bit error rate of {BER:.0%}, through")
    print(*(f"    {layer.describe()}" for layer in reversed(LINK.layers)), sep="\n")
    print("The receiver is told none of this.\n", flush=True)
    if find_spec("gnuradio") and find_spec("gnuradio.gr"):
        recovery, received = through_flowgraph(bits, phase=2.5)
    else:
        print("GNU Radio is not installed, so the core runs alone.\n", flush=True)
        recovery, received = through_core(bits, rng)

    print(*describe_recovery(recovery), sep="\n", end="\n\n")
    for line in received[max(0, received.find(text[:8])) :].splitlines()[:SHOWN_LINES]:
        print("   ", repr(line[:100])[2:-1])
    if text not in received:
        print("\nThe text that came back is NOT the text that was sent.")
        return 1
    print(f"    ...\n\nAll {len(text):,} characters came back as they were sent.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
