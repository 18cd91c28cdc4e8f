"""Kill `blindfec recover` at random moments: is any output damaged, and does a resumed run finish?"""

import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import blindfec
from blindfec.codes.constructions import random_ldpc

KILLS = 50
SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT)
OUTPUTS = ("h.json", "h.alist", "h.npz", "r.html")


def start(folder, *more):
    outputs = [f"-o{name}" for name in OUTPUTS]
    command = [
        sys.executable,
        "-m",
        "blindfec",
        "recover",
        "../c.f32",
        "-n",
        "648",
        "--no-catalog",
        *outputs,
        *more,
    ]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)


def checks_in(path, truth):
    """How many independent checks a file holds. All must be true."""
    code = blindfec.load_code(path)
    assert blindfec.Code.from_rows([*code.rows, *truth.rows], truth.n).k == truth.k, (
        f"a false check in {path}"
    )
    return code.n - code.k


def inspect(folder, truth):
    for path in folder.iterdir():
        if path.name == "r.html":
            assert path.read_text().endswith("</html>")
        elif path.name in OUTPUTS:
            checks_in(path, truth)


def main(kills=KILLS):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would hand down "ignore"
    truth, rng = random_ldpc(648, 324), np.random.default_rng(0)
    left, delays, whole = Counter(), [], truth.n - truth.k
    with tempfile.TemporaryDirectory() as root:
        blindfec.simulate(truth, 3000, ber=1.6e-2)[0].tofile(Path(root, "c.f32"))
        folders = [Path(root, str(run)) for run in range(kills + 2)]
        for folder in folders:
            folder.mkdir()
        for folder in folders[kills:]:  # the first may compile
            began = time.monotonic()
            assert start(folder).wait() == 0
            duration = time.monotonic() - began
        for run, folder in enumerate(folders[:kills]):
            process, number = start(folder), SIGNALS[run % 3]
            # Most of a short run passes before the first check, so half of the kills wait for that.
            while run % 2 and process.poll() is None and not (folder / "h.json").exists():
                time.sleep(0.01)
            time.sleep(rng.uniform(0.05, 1) * duration / (4 if run % 2 else 1))
            process.send_signal(number)
            sent = time.monotonic()
            errors = process.communicate()[1]
            delays += [time.monotonic() - sent] * (number != signal.SIGKILL)
            inspect(folder, truth)
            saved = checks_in(folder / "h.json", truth) if (folder / "h.json").exists() else 0
            left["nothing yet" if not saved else "a partial H" if saved < whole else "all of H"] += 1
            left["a traceback"] += b"Traceback" in errors
            left["a stray file"] += any(path.name not in OUTPUTS for path in folder.iterdir())
            if saved:
                assert start(folder, "--resume", "h.json").wait() == 0
                assert checks_in(folder / "h.alist", truth) == whole
    print(
        f"{kills} kills within a run of {duration:.1f} s: no damaged output, and every resumed run finished"
    )
    print("they left", ", ".join(f"{what}: {count}" for what, count in left.items()))
    print(f"from Ctrl-C or SIGTERM to exit: median {np.median(delays):.2f} s, at most {max(delays):.2f} s")
