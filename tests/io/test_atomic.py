import errno
import os
import signal
import subprocess
import sys

import pytest

from blindfec.errors import InputError
from blindfec.io import atomic


@pytest.fixture(params=["unnamed", "named"])
def path(request, tmp_path, monkeypatch):
    if request.param == "named":
        monkeypatch.setattr(atomic, "_unnamed_file", lambda folder: None)
    (tmp_path / "h.json").write_text("old")
    return tmp_path / "h.json"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    with pytest.raises(InputError, match="the disk is full"), atomic.open_output(path) as file:
        file.write(b"half")
        raise OSError(errno.ENOSPC, "")
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "old")


def test_a_link_and_the_permissions_are_kept(path):
    path.chmod(0o600)
    (link := path.with_name("link")).symlink_to(path)
    atomic.write_text(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_an_input_is_known_under_any_name(path):
    os.link(path, path.with_name("same"))
    with pytest.raises(InputError, match="is an input"):
        atomic.check_writable(path.with_name("same"), [None, path])


def test_a_kill_during_a_write_leaves_the_old_file(tmp_path):
    (tmp_path / "h.json").write_text("old")
    script = """
import os, sys
from blindfec.io.atomic import open_output
with open_output(sys.argv[1]) as file:
    file.write(bytes(1 << 20))
    os.kill(os.getpid(), 9)"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "h.json"]).returncode == -signal.SIGKILL
    assert (tmp_path / "h.json").read_text() == "old"
