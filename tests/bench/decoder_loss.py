"""What int8 min-sum loses against floating-point sum-product that is told the true noise."""

import numpy as np

from blindfec import load_code, simulate
from blindfec.channel.simulator import sigma_for_ebn0
from blindfec.decoding.decoder import Decoder
from blindfec.decoding.options import DEFAULT_ITERATIONS
from blindfec.decoding.sum_product import posteriors

CODE, TARGET = "802.11n-648-324", 1e-2
EBN0S, FRAMES = (1.6, 1.8, 2.0), 30_000


def main():
    code, rates = load_code(CODE), {"min-sum": [], "sum-product": []}
    decoder = Decoder(code, "min-sum")
    for ebn0 in EBN0S:
        symbols, sent = simulate(code, FRAMES, ebn0=ebn0)
        llrs = symbols * np.float32(2 / sigma_for_ebn0(ebn0, code.k / code.n) ** 2)
        rates["min-sum"].append((decoder.decode(symbols).words != sent).any(axis=1).mean())
        decided = posteriors(code, llrs, DEFAULT_ITERATIONS)[0] > 0
        rates["sum-product"].append((decided != sent).any(axis=1).mean())
    print(f"| Decoder | {' | '.join(f'FER at {ebn0} dB' for ebn0 in EBN0S)} | Eb/N0 for FER {TARGET} |")
    print("| --- " * (len(EBN0S) + 2) + "|")
    for name, errors in rates.items():
        needed = np.interp(-np.log(TARGET), -np.log(errors), EBN0S, np.nan, np.nan)
        print(f"| {name} | {' | '.join(f'{rate:.4f}' for rate in errors)} | {needed:.2f} dB |")


if __name__ == "__main__":
    main()
