"""The highest BER at which each method completes the two 802.11n codes, against the frames given."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

from matplotlib.figure import Figure

from blindfec import load_code
from blindfec.budget import usable_cores
from links import compare, search, send

CODES = ("802.11n-648-324", "802.11n-648-540")
METHODS = ("auto", "edcsdar", "dar", "gev")
FRAMES = (40, 200, 1000, 5000, 25_000)
BERS = [digit * 10.0**power for power in range(-5, -1) for digit in (1, 2, 3, 5, 7)]
WORK = 8.0
PLOT = Path(__file__).parents[2] / "docs/images/frontier.png"


def completes(code, count, ber, method):
    result = search(send(code, count, ber)[0], WORK, method=method, jobs=1)
    return result.status == "complete" and compare(result, code) == (0, 0)


def frontier(name, method):
    """Climb the BERs until one fails. More frames start from where fewer stopped."""
    code, level, reached = load_code(name), 0, {}
    for count in FRAMES:
        if method != "auto" and count <= code.k:  # they eliminate k frames at a time
            continue
        while level < len(BERS) and completes(code, count, BERS[level], method):
            level += 1
        if level:
            reached[count] = BERS[level - 1]
    return reached


def main():
    pairs = list(product(CODES, METHODS))
    with ProcessPoolExecutor(usable_cores()) as pool:
        curves = dict(zip(pairs, pool.map(frontier, *zip(*pairs, strict=True)), strict=True))
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2, sharey=True), CODES, strict=True):
        for method, marker in zip(METHODS, "osD^", strict=True):
            reached = curves[name, method]
            print(name, method, {count: f"{ber:.0e}" for count, ber in reached.items()})
            axes.loglog(list(reached), list(reached.values()), marker=marker, label=method)
        axes.set(title=name, xlabel="frames", ylabel="highest BER recovered")
        axes.grid(alpha=0.3)
        axes.label_outer()
    figure.axes[0].legend()
    figure.savefig(PLOT, dpi=110)
