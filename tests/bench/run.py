"""Print the tables of docs/speed.md, or those of the benchmarks that are named."""

import argparse
import importlib
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import llvmlite.binding
import numba

from blindfec.budget import usable_cores

SPEED_PAGE = ("decoder_kernel", "decoder_loss", "decode_command", "elimination", "complete_h")


def run(name):
    module = importlib.import_module(name)
    print(f"\n## {module.__doc__.splitlines()[0]}\n", flush=True)
    module.main()


def main():
    here = Path(__file__)
    sys.path.append(str(here.parents[1]))  # for the modules that it shares with the tests
    known = sorted(path.stem for path in here.parent.glob("*.py") if "\ndef main(" in path.read_text())
    known.remove(here.stem)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=SPEED_PAGE, metavar="NAME", help=", ".join(known))
    names = parser.parse_args().names
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
    target = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    print(f"{usable_cores()} cores, {platform.machine()}, compiled for {target} by Numba {numba.__version__}")
    for name in names:
        # A process each: the peak memory of a command counts that of the process that started it.
        with ProcessPoolExecutor(1) as process:
            process.submit(run, name).result()


if __name__ == "__main__":
    main()
