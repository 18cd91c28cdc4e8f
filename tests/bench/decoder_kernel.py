"""The min-sum kernel on one core, against gr-fec's decoder and AFF3CT's.

AFF3CT is a library, so each of its decoders needs a program around it. The variable AFF3CT_DECODERS lists
their paths, with colons between. Each is run as
`PROGRAM ALIST LLRS WORDS ITERATIONS STOP_EARLY`. That reads float32 LLRs, positive for bit 1, writes one
byte a decoded bit, and prints the seconds that the decoding alone took.
"""

import importlib.util
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from peers import listed_programs, quickest_runs, run_program

from blindfec import Code, load_code, save_code, simulate
from blindfec.channel.simulator import sigma_for_ber
from blindfec.decoding.graph import graph_of
from blindfec.decoding.min_sum.schedule import by_one_rule
from blindfec.decoding.quantiser import Quantiser

AFF3CT = listed_programs("AFF3CT_DECODERS")
SYMBOLS, REPEATS = 1 << 22, 30
SCHEDULES = ((10, False), (50, True))  # iterations, and whether a codeword stops them


def ours(code, symbols, iterations, stop_early):
    """Seconds and words. Moving frames into and out of the lanes counts, as it does for AFF3CT."""
    unsatisfiable = Code.from_rows([[]], code.width, [1])  # 0 = 1, so no word stops the iterations
    graph, tests = graph_of(code), graph_of(code if stop_early else unsatisfiable)
    quantiser = Quantiser(code.k / code.n)
    steps, started = quantiser.steps(symbols), time.perf_counter()
    words, _, _ = by_one_rule(graph, tests, steps, code.width, quantiser.steps_an_llr, iterations, fine=False)
    return time.perf_counter() - started, words


def aff3ct(program, code, llrs, iterations, stop_early):
    with tempfile.TemporaryDirectory() as folder:
        save_code(code, alist := Path(folder) / "h.alist")
        seconds, words = run_program([program, alist], llrs, iterations, int(stop_early))
    return seconds, words.reshape(llrs.shape)


def measure(decoders, code, llrs, sent, schedule):
    """Each decoder's best Mb/s and its frame error rate."""
    runs = quickest_runs(decoders, REPEATS, code, llrs, *schedule).values()
    return [(sent.size / seconds / 1e6, (words != sent).any(axis=1).mean()) for seconds, words in runs]


def gr_fec():
    """The matrix and the BER of the comparison, and gr-fec's coded Mb/s on them. None without GNU Radio."""
    if not importlib.util.find_spec("gnuradio.gr"):
        return None
    from flowgraph_speed import BER, MATRIX, THEIR_FRAMES, gr_fec_rate

    code = load_code(MATRIX)
    with tempfile.NamedTemporaryFile() as file:
        simulate(code, THEIR_FRAMES, ber=BER)[0].tofile(file.name)
        return MATRIX, BER, gr_fec_rate(file.name, code.n)


def main():
    stock = gr_fec()
    decoders = {"blindfec": ours} | {name: partial(aff3ct, path) for name, path in AFF3CT.items()}
    cases = [(load_code("802.11n-648-324"), 0.104, None)]
    if stock:
        cases.append((load_code(stock[0]), *stock[1:]))
    headings = [f"{name} Mb/s (FER)" for name in decoders] + [f"Times {name}" for name in list(decoders)[1:]]
    print(f"| Code, BER | Iterations | {' | '.join(headings)} | Times gr-fec |")
    print("| --- " * (len(headings) + 3) + "|")
    for code, ber, stock_rate in cases:
        symbols, sent = simulate(code, SYMBOLS // code.n // 64 * 64, ber=ber)
        llrs = symbols * np.float32(2 / sigma_for_ber(ber) ** 2)
        for iterations, early in SCHEDULES:
            results = measure(decoders, code, llrs, sent, (iterations, early))
            (our_rate, _), *peers = results
            cells = [f"({code.n},{code.k}), {ber}", f"{'up to ' * early}{iterations}"]
            cells += [f"{rate:.0f} ({errors:.2g})" for rate, errors in results]
            cells += [f"{our_rate / rate:.2f}" for rate, _ in peers]
            cells.append(f"{our_rate / stock_rate:.0f}" if stock_rate else "")
            print(f"| {' | '.join(cells)} |")
    print(f"\ngr-fec: {stock[2]:.2f} Mb/s." if stock else "\ngr-fec is not installed.")
    if not AFF3CT:
        print("AFF3CT_DECODERS is not set.")
