"""What int8 min-sum loses against floating-point sum-product that is told the true noise."""

from collections import defaultdict

import numpy as np

from blindfec import load_code, simulate
from blindfec.channel.simulator import sigma_for_ebn0
from blindfec.decoding.graph import graph_of
from blindfec.decoding.min_sum.schedule import by_one_rule, min_sum
from blindfec.decoding.options import DEFAULT_ITERATIONS
from blindfec.decoding.quantiser import Quantiser
from blindfec.decoding.sum_product import posteriors

CODE, TARGET = "802.11n-648-324", 1e-2
EBN0S, FRAMES = (1.6, 1.8, 2.0), 30_000


def main():
    code, rates = load_code(CODE), defaultdict(list)
    graph, quantiser = graph_of(code), Quantiser(code.k / code.n)
    for ebn0 in EBN0S:
        symbols, sent = simulate(code, FRAMES, ebn0=ebn0)
        llrs = symbols * np.float32(2 / sigma_for_ebn0(ebn0, code.k / code.n) ** 2)
        job = graph, graph, quantiser.steps(symbols), code.width, quantiser.steps_an_llr, DEFAULT_ITERATIONS
        decisions = {
            "min-sum, the quick rule alone": by_one_rule(*job, fine=False).words,
            "min-sum, both rules": min_sum(*job).words,
            "sum-product": posteriors(code, llrs, DEFAULT_ITERATIONS)[0] > 0,
        }
        for name, words in decisions.items():
            rates[name].append((words != sent).any(axis=1).mean())
    print(f"| Decoder | {' | '.join(f'FER at {ebn0} dB' for ebn0 in EBN0S)} | Eb/N0 for FER {TARGET} |")
    print("| --- " * (len(EBN0S) + 2) + "|")
    for name, errors in rates.items():
        needed = np.interp(-np.log(TARGET), -np.log(errors), EBN0S, np.nan, np.nan)
        print(f"| {name} | {' | '.join(f'{rate:.4f}' for rate in errors)} | {needed:.2f} dB |")
