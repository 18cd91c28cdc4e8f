"""Recovery from a raw stream, beside the engine on the same words already framed."""

import time

import blindfec
from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import bch, interleave, random_code, random_ldpc, random_quasi_cyclic
from streams import (
    CCSDS_MARKER,
    OWN_MARKER,
    codewords,
    differential,
    framed,
    in_bursts,
    received,
    same_checks,
)

CUT = 11  # symbols missing from the start


def plain(words, ber):
    return received(words, ber)[CUT:]


def differential_stream(words, ber):
    return received(differential(words), ber)[CUT:]


def marked(words, ber):
    return -received(framed(words, CCSDS_MARKER, "ccsds"), ber)[CUT:]


def four_a_marker(words, ber):
    return received(framed(words, OWN_MARKER, "dvb", per_marker=4), ber)[CUT:]


def bursts(words, ber):
    return in_bursts(framed(words, "01" * 16 + OWN_MARKER), ber)


# For each row: the code, the BER, the words, and how they are sent. `-n` in a name gives the length.
CASES = {
    "802.11n (648,324), `-n`, aligned": (lookup("802.11n-648-324"), 1e-2, 2000, received),
    "802.11n (648,324), `-n`, 11 symbols late": (lookup("802.11n-648-324"), 1e-2, 2000, plain),
    "Dense (53,30), no marker": (random_code(53, 30), 1e-2, 3000, plain),
    "BCH (127,106), no marker": (bch(127, 106), 2e-3, 3000, plain),
    "LDPC (503,251), no marker": (random_ldpc(503, 251), 3e-3, 3000, plain),
    "802.11n (648,324), no marker": (lookup("802.11n-648-324"), 1e-2, 3000, plain),
    "LDPC (2297,1148), no marker": (random_ldpc(2297, 1148), 5e-4, 3000, plain),
    "802.16e (2304,1152), no marker": (lookup("802.16e-2304-1152"), 1e-3, 3000, plain),
    "Quasi-cyclic (384,192), differential": (
        random_quasi_cyclic(384, 192, 16),
        2e-3,
        3000,
        differential_stream,
    ),
    "802.11n (1944,972), marker, randomiser": (lookup("802.11n-1944-972"), 3e-3, 2000, marked),
    "BCH (63,51) at depth 8, marker, randomiser": (interleave(bch(63, 51), 8), 1e-3, 1000, marked),
    "LDPC (300,150), four to a marker, randomiser": (random_ldpc(300, 150), 5e-3, 3000, four_a_marker),
    "CCSDS (256,128), in bursts": (lookup("ccsds-tc-256-128"), 1e-2, 1000, bursts),
}


def timed(symbols, **hints):
    started = time.perf_counter()
    found = blindfec.recover(symbols, catalog=False, **hints)
    return found, time.perf_counter() - started


def main():
    timed(marked(codewords(random_ldpc(96, 48), 500), 1e-3))  # loads the kernels
    print("| Stream | BER | Words | Result | Seconds | Already framed |\n" + "| --- " * 6 + "|")
    for name, (code, ber, count, send) in CASES.items():
        words = codewords(code, count)
        found, seconds = timed(send(words, ber), n=code.n if "`-n`" in name else None)
        verdict = (
            "WRONG" if found.status == "complete" and not same_checks(found.code, code) else found.status
        )
        alone = timed(received(words, ber).reshape(words.shape))[1]
        print(f"| {name} | {ber:.0e} | {count:,} | {verdict} | {seconds:.1f} | {alone:.1f} |", flush=True)
