#!/usr/bin/env python3
"""Demodulate FSK or BPSK from a WAV file with GNU Radio's own blocks, find its link, and write its frames."""

import argparse
import sys
from typing import Any

import numpy as np
from gnuradio.filter import firdes
from scipy import signal

from blindfec import InputError
from blindfec.io.atomic import check_writable
from gnuradio import analog, blindfec, blocks, digital, filter, gr

CLOCK_BANDWIDTH, PHASE_BANDWIDTH, FREQUENCY_BANDWIDTH = 0.03, 0.1, 0.025  # radians a symbol
CLOCK_TOLERANCE = 0.01
DC_SYMBOLS, LEVEL_SYMBOLS, PEAK_SYMBOLS, FILTER_SYMBOLS = 64, 50, 16, 11
CARRIER_SAMPLES, CARRIER_SYMBOLS = 1 << 21, 256  # how far the carrier is looked for, and in what pieces
ROLL_OFF = 0.35
SAMPLES_A_SYMBOL = 5  # BPSK is decimated to no fewer than this
PEAK = 1.4  # of a BPSK signal whose symbols have size 1


class WavReceiver(gr.top_block):
    """Without a `link`, a sink searches for one and writes it to `link_file`."""

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__("wav_to_frames")
        source = blocks.wavfile_source(args.recording, False)
        if source.sample_rate() < 2 * args.baud:
            raise InputError(f"{source.sample_rate()} samples a second cannot hold {args.baud:g} baud")
        if args.modulation == "fsk":
            symbols = self._fsk(source, source.sample_rate() / args.baud)
        else:
            carrier = find_carrier(args.recording, args.baud) if args.carrier is None else args.carrier
            symbols = self._bpsk(source, args.baud, carrier)
        self.decoder = blindfec.decoder(code=args.link, emit="frames", output=args.output)
        self.connect(symbols, self.decoder)
        if not args.link:
            sink = blindfec.recovery_sink(output=args.link_file, time_limit=args.time_limit)
            self.connect(symbols, sink)
            self.msg_connect(sink, "code", self.decoder, "code")
        if args.symbols:
            self.connect(symbols, blocks.file_sink(gr.sizeof_float, args.symbols))

    def _fsk(self, source: Any, sps: float) -> Any:
        """From the audio of an FM receiver, in the first channel."""
        matched, levelled = filter.fir_filter_fff(1, [1 / sps] * round(sps)), blocks.divide_ff()
        self.connect(source, filter.dc_blocker_ff(round(DC_SYMBOLS * sps), True), matched, levelled)
        self.connect(
            matched, blocks.rms_ff(1 / LEVEL_SYMBOLS / sps), blocks.add_const_ff(1e-9), (levelled, 1)
        )
        self.connect(levelled, clock := _clock(digital.symbol_sync_ff, sps))
        return clock

    def _bpsk(self, source: Any, baud: float, carrier: float) -> Any:
        """From I and Q, or from the one channel of an SSB receiver's audio."""
        rate, iq = source.sample_rate(), _as_complex(self, source)
        decimation = max(1, int(rate / baud / SAMPLES_A_SYMBOL))
        sps = rate / baud / decimation
        taps = round(FILTER_SYMBOLS * sps)
        self.connect(
            iq,
            filter.freq_xlating_fir_filter_ccf(
                decimation, firdes.low_pass(1, rate, baud, baud / 4), carrier, rate
            ),
            analog.feedforward_agc_cc(round(PEAK_SYMBOLS * sps), PEAK),
            digital.fll_band_edge_cc(sps, ROLL_OFF, taps, FREQUENCY_BANDWIDTH / sps),
            filter.fir_filter_ccf(1, firdes.root_raised_cosine(1, sps, 1, ROLL_OFF, taps)),
            _clock(digital.symbol_sync_cc, sps),
            digital.costas_loop_cc(PHASE_BANDWIDTH, 2),
            real := blocks.complex_to_real(),
        )
        return real


def find_carrier(recording: str, baud: float) -> float:
    """Squaring BPSK leaves a line at twice its carrier. This is the sharpest one early in the file."""
    graph, source, sink = gr.top_block(), blocks.wavfile_source(recording, False), blocks.vector_sink_c()
    graph.connect(_as_complex(graph, source), blocks.head(gr.sizeof_gr_complex, CARRIER_SAMPLES), sink)
    graph.run()
    samples, rate = np.array(sink.data(), np.complex64), source.sample_rate()
    size = round(CARRIER_SYMBOLS * rate / baud)
    if len(samples) < size:
        return 0.0
    pieces = samples[: len(samples) // size * size].reshape(-1, size)
    pieces = pieces - pieces.mean(axis=1, keepdims=True)
    if source.channels() == 1:
        pieces = signal.hilbert(pieces.real)
    # At twice the rate, the square of any carrier in the file is told from that of any other.
    power = np.abs(np.fft.fft(signal.resample(pieces, 2 * size, axis=1) ** 2)) ** 2
    sharpness = power / (power.mean(axis=1, keepdims=True) + 1e-30)
    return float(np.fft.fftfreq(2 * size, 1 / rate)[sharpness.max(axis=0).argmax()])


def _as_complex(graph: gr.top_block, source: Any) -> Any:
    iq = blocks.float_to_complex()
    for channel in range(min(2, source.channels())):
        graph.connect((source, channel), (iq, channel))
    return iq


def _clock(kind: Any, sps: float) -> Any:
    return kind(digital.TED_GARDNER, sps, CLOCK_BANDWIDTH, 1.0, 1.0, CLOCK_TOLERANCE * sps)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("recording", help="FM audio for FSK; IQ in two channels, or SSB audio, for BPSK")
    add("modulation", choices=("fsk", "bpsk"))
    add("baud", type=float, help="symbols a second")
    add("-o", "--output", required=True, help="where the frames go (.kiss, .hex or .jsonl)")
    add("--carrier", type=float, help="of BPSK within the file, in Hz (default: look for it)")
    add("--link", default="", help="a link file or name (default: search for it)")
    add("--link-file", default="", help="where the link that is found goes (.json, or .html for a report)")
    add("--symbols", default="", help="where the soft symbols go, as float32, for `blindfec recover`")
    add("--time-limit", type=float, default=120, help="seconds for the search (default: %(default)s)")
    args = parser.parse_args()
    if not args.baud > 0:
        parser.error("the baud rate must be above 0")
    try:
        for path in {args.output, args.link_file, args.symbols} - {""}:
            check_writable(path, [args.recording, args.link])
        graph = WavReceiver(args)
    except (InputError, RuntimeError) as error:
        parser.error(str(error))
    graph.run()
    counts = graph.decoder.counts
    frames = counts["frames"] - counts["undecoded"]
    print(f"{frames} frame{'s' * (frames != 1)}")
    return 0 if frames else 4


if __name__ == "__main__":
    sys.exit(main())
