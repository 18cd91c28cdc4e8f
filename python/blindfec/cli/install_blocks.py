"""Make the blocks appear in GNU Radio Companion."""

import argparse
import os
import re
import site
import subprocess
import sys
from pathlib import Path

from blindfec.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
IMPORT_LINE = "    from gnuradio import blindfec\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path(os.environ.get("GRC_HIER_PATH") or "~/.grc_gnuradio"),
        help="where GRC looks for blocks (default: %(default)s)",
    )
    parser.add_argument("--remove", action="store_true", help="take the blocks out of GRC again")


def run(args: argparse.Namespace) -> int:
    from blindfec.io.atomic import write_text

    folder = Path(os.path.expanduser(args.folder))  # noqa: PTH111 (Path's own raises without a home)
    installed = PACKAGE / "grc"
    blocks = sorted((installed if installed.is_dir() else PACKAGE.parents[1] / "grc").glob("*.block.yml"))
    if not blocks:
        raise InputError("this install holds no block descriptions; install gr-blindfec again")
    if args.remove:
        for block in blocks:
            (folder / block.name).unlink(missing_ok=True)
        print(f"Removed the blocks from {folder}.")
        return 0
    _require_gnuradio()
    folder.mkdir(parents=True, exist_ok=True)
    for block in blocks:
        write_text(folder / block.name, block.read_text("utf-8").replace(IMPORT_LINE, _imports()))
    print(f"Installed {len(blocks)} blocks in {folder}. Restart GRC and look under Blind FEC.")
    return 0


def _require_gnuradio() -> None:
    """Asked of another process, since the core never imports GNU Radio and a wrong NumPy can crash it."""
    trial = subprocess.run([sys.executable, "-c", "from gnuradio import gr"], capture_output=True)
    if trial.returncode:
        raise InputError(
            "this Python cannot import GNU Radio, so the blocks would not run; install GNU Radio, then "
            "gr-blindfec in an environment made by `/usr/bin/python3 -m venv --system-site-packages`"
        )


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
