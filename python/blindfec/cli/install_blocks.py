"""Make the blocks appear in GNU Radio Companion."""

import argparse
import os
import re
import shutil
import site
import subprocess
import sys
from itertools import product
from pathlib import Path

from blindfec.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
IMPORT_LINE = "    from gnuradio import blindfec\n"
EXAMPLE_SCRIPTS = ("demo.py", "replay.py", "wav_to_frames.py")
OLD_FOLDER = "~/.grc_gnuradio"
# Later releases of GNU Radio keep GRC's state, and the user's blocks with it, in another folder.
ASK_GNURADIO = "from gnuradio import gr; print(gr.paths.persistent() if hasattr(gr, 'paths') else '')"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--folder", type=Path, help="where GRC looks for blocks (default: ask GNU Radio)")
    parser.add_argument("--examples", type=Path, metavar="FOLDER", help="copy the example flowgraphs there")
    parser.add_argument("--remove", action="store_true", help="take the blocks out of GRC again")


def run(args: argparse.Namespace) -> int:
    from blindfec.io.atomic import write_text

    blocks = sorted(_shipped("grc", "grc").glob("*.block.yml"))
    if not blocks:
        raise InputError("this install holds no block descriptions; install gr-blindfec again")
    state = _state_folder()
    chosen = args.folder or os.environ.get("GRC_HIER_PATH")
    places = [_expanded(place) for place in ([chosen] if chosen else [state, OLD_FOLDER]) if place]
    if args.remove:
        for place, block in product(places, blocks):
            (place / block.name).unlink(missing_ok=True)
        print(f"Removed the blocks from {' and '.join(map(str, places))}.")
        return 0
    if state is None:
        raise InputError(
            "this Python cannot import GNU Radio, so the blocks would not run; install GNU Radio, then "
            "gr-blindfec in an environment made by `/usr/bin/python3 -m venv --system-site-packages`"
        )
    folder = next((place for place in places if place.is_dir()), places[0])  # as GRC chooses
    folder.mkdir(parents=True, exist_ok=True)
    for block in blocks:
        write_text(folder / block.name, block.read_text("utf-8").replace(IMPORT_LINE, _imports()))
    print(f"Installed {len(blocks)} blocks in {folder}. Restart GRC and look under Blind FEC.")
    if args.examples:
        _copy_examples(_expanded(args.examples))
    return 0


def _shipped(installed: str, in_checkout: str) -> Path:
    return PACKAGE / installed if (PACKAGE / installed).is_dir() else PACKAGE.parents[1] / in_checkout


def _expanded(folder: str | Path) -> Path:
    return Path(os.path.expanduser(folder))  # noqa: PTH111 (Path's own raises without a home)


def _state_folder() -> str | None:
    """GRC's folder in a later GNU Radio, "" in an earlier one, or None if there is no GNU Radio.

    Asked of another process, since the core never imports GNU Radio and a wrong NumPy can crash it.
    """
    trial = subprocess.run([sys.executable, "-c", ASK_GNURADIO], capture_output=True)
    return None if trial.returncode else os.fsdecode((trial.stdout.splitlines() or [b""])[-1])


def _copy_examples(folder: Path) -> None:
    """GRC writes beside a flowgraph, so the user needs copies. One that is there may have been edited."""
    shipped = _shipped("examples", "apps")
    examples = [*shipped.glob("*.grc"), *(shipped / name for name in EXAMPLE_SCRIPTS)]
    folder.mkdir(parents=True, exist_ok=True)
    new = [example for example in examples if not (folder / example.name).exists()]
    for example in new:
        shutil.copy(example, folder)
    kept = f", and left {len(examples) - len(new)} that were there" * (len(new) < len(examples))
    print(f"Copied {len(new)} examples to {folder}{kept}.")


def _imports() -> str:
    """GRC runs flowgraphs with its own interpreter, which must be shown where this install lies."""
    own = [path for path in site.getsitepackages() if Path(path).is_relative_to(sys.prefix)]
    folders = [path for path in own if Path(path).is_dir()] if sys.prefix != sys.base_prefix else []
    wanted = ", ".join(map(_literal, dict.fromkeys([*folders, str(PACKAGE.parent)])))
    lines = [
        "import gnuradio, pkgutil, sys",
        f"sys.path[:0] = [path for path in [{wanted}] if path not in sys.path]",
        "gnuradio.__path__ = pkgutil.extend_path(gnuradio.__path__, 'gnuradio')",
    ]
    return "".join(f"    {line}\n" for line in lines) + IMPORT_LINE


def _literal(path: str) -> str:
    """A Python string that GRC's template engine leaves alone."""
    return re.sub("[$%<]", lambda found: f"\\x{ord(found[0]):02x}", ascii(path))
