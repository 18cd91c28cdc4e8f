"""Answers CMake's questions about the interpreter that runs this file."""

import ast
import os
import re
import shlex
import site
import sys
import sysconfig
from importlib import metadata
from pathlib import Path


def folder(prefix: str) -> str:
    """Where this interpreter looks for packages under `prefix`, relative to it.

    GNU Radio's own choice is off Debian's path when the prefix is /usr.
    """
    for searched in [*site.getsitepackages(), site.getusersitepackages()]:
        relative = os.path.relpath(searched, prefix)
        if relative.startswith("lib"):
            return relative
    return os.path.relpath(sysconfig.get_path("purelib", "posix_prefix", {"base": prefix}), prefix)


def missing() -> str:
    """What the module needs and this interpreter lacks, with the command that installs it."""
    # Python 3.10 cannot read TOML, but this list is also a list in Python.
    project = (Path(__file__).parents[1] / "pyproject.toml").read_text()
    listed = ast.literal_eval(re.findall(r"^dependencies = (\[.*?^\])", project, re.DOTALL | re.MULTILINE)[0])
    from packaging.requirements import Requirement  # GNU Radio depends on it

    needs = [need for need in map(Requirement, listed) if not need.marker or need.marker.evaluate()]
    absent = [need.name for need in needs if _version(need.name) not in need.specifier]
    if not absent:
        return ""
    wanted = [f"{need.name}{need.specifier}" for need in needs if need.name != "numpy"]
    place = [] if sys.prefix != sys.base_prefix else ["--user", "--break-system-packages"]
    # GNU Radio's bindings need the NumPy that they were built against, or a later one of its series.
    numpy = "numpy<2" if "numpy" in absent else f"numpy=={_version('numpy')}"
    command = [sys.executable, "-m", "pip", "install", *place, numpy, *wanted]
    names = re.sub("numba", "Numba", ", ".join(dict.fromkeys(absent)))
    return f"Missing or too old: {names}. Nothing will run until you install them:\n {shlex.join(command)}"


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "0"


if __name__ == "__main__":
    print(folder(sys.argv[2]) if sys.argv[1] == "folder" else missing())
