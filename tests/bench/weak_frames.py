"""AX.25 G3RUH frames from the same noisy symbols: ours, beside GNU Radio's HDLC deframer on hard bits."""

import pmt

import blindfec
from gnuradio import blocks, digital, gr
from transmitters import frames, packets, transmit

FRAMES, SIZE = 2000, 60
LINK = blindfec.load_link("ax25-g3ruh")


def by_gnuradio(symbols):
    graph, store = gr.top_block(), blocks.message_debug()
    deframer = digital.hdlc_deframer_bp(10, 500)
    graph.connect(
        blocks.vector_source_f(symbols),
        digital.binary_slicer_fb(),
        digital.diff_decoder_bb(2, digital.DIFF_NRZI),
        digital.descrambler_bb(0x21, 0, 16),
        deframer,
    )
    graph.msg_connect(deframer, "out", store, "store")
    graph.run()
    return [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(i)))) for i in range(store.num_messages())]


def main():
    sent = packets(FRAMES, SIZE)
    for ber in (5e-4, 2e-3, 5e-3):
        symbols = transmit(LINK, sent, ber, bursts=True)
        ours, theirs = frames(symbols, LINK), by_gnuradio(symbols)
        right, their_right = (len(set(read) & set(sent)) for read in (ours, theirs))
        print(
            f"BER {ber:.0e}: {right} of {FRAMES} frames and {len(ours) - right} false;"
            f" GNU Radio {their_right} and {len(theirs) - their_right} false; ratio {right / their_right:.2f}"
        )
