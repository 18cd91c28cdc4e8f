"""Answers CMake's questions about the interpreter that runs this file."""

import os
import re
import shlex
import site
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import tomllib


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
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    from packaging.requirements import Requirement  # GNU Radio depends on it

    needs = [
        need
        for need in map(Requirement, project["dependencies"])
        if not need.marker or need.marker.evaluate()
    ]
    absent = [need.name for need in needs if _version(need.name) not in need.specifier]
    if not absent:
        return ""
    wanted = [f"{need.name}{need.specifier}" for need in needs if need.name != "numpy"]
    place = [] if sys.prefix != sys.base_prefix else ["--user", "--break-system-packages"]
    command = [sys.executable, "-m", "pip", "install", *place, f"numpy=={_version('numpy')}", *wanted]
    names = re.sub("numba", "Numba", ", ".join(dict.fromkeys(absent)))
    return f"Missing or too old: {names}. Nothing will run until you install them:\n {shlex.join(command)}"


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "0"


if __name__ == "__main__":
    print(folder(sys.argv[2]) if sys.argv[1] == "folder" else missing())
