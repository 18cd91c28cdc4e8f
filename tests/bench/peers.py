"""What the benchmarks share to time a decoder against those of other projects."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np


def listed_programs(variable):
    """The paths that an environment variable lists, by their file names."""
    return {Path(path).name: path for path in os.environ.get(variable, "").split(os.pathsep) if path}


def run_program(command, symbols, *options):
    """The seconds that `COMMAND INPUT OUTPUT OPTIONS` prints on `symbols`, and the bytes that it writes."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "symbols.f32", Path(folder) / "decoded.u8"
        symbols.tofile(source)
        seconds = float(subprocess.check_output([*command, source, target, *map(str, options)]))
        return seconds, np.fromfile(target, np.uint8)


def pin_to_one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def quickest_runs(decoders, repeats, *arguments):
    """By name, the seconds and the output of each decoder's quickest run, as the decoder returns them.

    They take turns, so that other load on the machine slows all alike.
    """
    quickest = {}
    for _ in range(repeats):
        for name, decoder in decoders.items():
            seconds, output = decoder(*arguments)
            if name not in quickest or seconds < quickest[name][0]:
                quickest[name] = seconds, output
    return quickest
