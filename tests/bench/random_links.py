"""Random links of two to six layers, with parameters in no table: how many are read, and how many falsely.

Each is sent at the most noise, in steps of 1 dB, at which its own receiver gets 99% of the frames. A link
is read if 90% of its frames come out. Any other that is called complete counts as false. Where a note says
that the capture cannot settle the order of a byte's bits, the frames may come out in either.
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1]))

import blindfec
from bench.link_drawing import draw_link
from blindfec.layers.base.signal import Frames
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.reed_solomon.search.conventions import BIT_ORDER_NOTE

SIGMAS = 10 ** (-np.arange(0, 26) / 20)
READ_SHARE = 0.9
TRIMMED = 2  # bytes at each end of a frame, where a field may be taken for part of another layer


def on_air(link, data, rng):
    """The symbols, at an unknown phase and gain, and the noise's deviation."""
    sent = link.send(data, rng)
    is_complex = np.iscomplexobj(sent.values)
    noise = rng.normal(size=(len(sent), 2)) @ [1, 1j] if is_complex else rng.normal(size=len(sent))
    turn = np.exp(2j * np.pi * rng.random()) if is_complex else 1
    for sigma in SIGMAS:
        values = ((sent.values + sigma * noise) * turn * 7).astype(sent.values.dtype)
        signal = type(sent)(np.append(values[-40:], values))
        if share_read(link.receive(signal), data) >= 0.99:
            break
    return signal, sigma


def share_read(output, data):
    """In either polarity, since a link without a known marker may have nothing that tells it."""
    text = b"|".join(frame.data for frame in output) if isinstance(output, Frames) else b""
    texts = text, bytes(255 - byte for byte in text)
    return max(np.mean([frame.data[TRIMMED:-TRIMMED] in text for frame in data]) for text in texts)


def verdict(link, data, signal, work):
    result = blindfec.recover(signal, catalog=False, work_limit=work, time_limit=3600, jobs=1)
    if result.status == "none":
        return "missed", result
    output = result.link.receive(signal)
    if share_read(output, data) >= READ_SHARE:
        return "read", result
    if BIT_ORDER_NOTE in result.notes and share_read(output.mapped(turn_bytes), data) >= READ_SHARE:
        return "read in the other bit order", result
    return ("false" if result.status == "complete" else "partly read"), result


def main(count=200, first=0, work=40.0):
    outcomes, started = Counter(), time.process_time()
    for seed in range(first, first + count):
        rng = np.random.default_rng(seed)
        link, data = draw_link(rng)
        signal, sigma = on_air(link, data, rng)
        outcome, result = verdict(link, data, signal, work)
        outcomes[outcome] += 1
        print(f"seed {seed}, sigma {sigma:.2f}, {outcome}: {link}", flush=True)
        if outcome != "read":
            print(f"    {result.status}: {result.link}", flush=True)
    print("| Outcome | Links |\n| --- | --- |")
    for outcome in ("read", "read in the other bit order", "partly read", "missed", "false"):
        print(f"| {outcome} | {outcomes[outcome]} |")
    print(f"\n{work} units of work a link, and {time.process_time() - started:.0f} s of CPU in all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--work", type=float, default=40.0, help="the work limit of each search")
    main(**vars(parser.parse_args()))
