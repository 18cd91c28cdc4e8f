import io
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from blindfec.budget import Progress
from blindfec.cli import progress_line
from blindfec.cli.main import COMMANDS, main

COMMAND = [sys.executable, "-m", "blindfec"]


def test_help_imports_nothing_heavy():
    script = f"""
import contextlib, sys
from blindfec.cli.main import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
sys.exit("numpy" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("usage: blindfec")) == (0, 1 + len(COMMANDS))


@pytest.mark.parametrize("words", [[], ["fix"], ["recover"], ["recover", "c.f32", "--time", "3"]])
def test_bad_usage_is_one_line(words, capsys):
    assert main(words) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_a_missing_numba_is_one_line():
    script = "import sys; sys.modules['numba'] = None; from blindfec.cli.main import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", script, "info", "bch-63-45"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "it needs numba" in done.stderr


def test_a_closed_pipe_is_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "info"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (
        2,
        "blindfec: the output pipe was closed before everything was written\n",
    )


@pytest.mark.parametrize(
    ("shell", "status", "output"),
    [
        ("$0 -m blindfec info >&-", 2, "blindfec: the output is closed\n"),
        ("$0 -m blindfec info --wrong 2>&-", 2, ""),
        ("$0 -m blindfec recover - <&-", 2, "blindfec: standard input: nothing is piped in; give a file\n"),
        ("PYTHONIOENCODING=ascii $0 -m blindfec info \u03b1.txt | head -n 1", 0, "\\u03b1.txt\n"),
        ("$0 -m blindfec decode c.txt --code \u03b1.txt -o - >>c.txt", 2, "standard output is an input"),
    ],
    ids=["stdout", "stderr", "stdin", "name", "appended"],
)
def test_odd_streams_and_names(shell, status, output, tmp_path):
    for name in ("\u03b1.txt", "c.txt"):
        (tmp_path / name).write_text("1 1 0\n0 1 1\n")
    done = subprocess.run(["sh", "-c", shell, sys.executable], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status
    assert output in done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert status == 0 or not done.stdout


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_line(tmp_path, capsys):
    (tmp_path / "h.alist").symlink_to("/dev/full")
    assert main(["info", "hamming-7-4", "-o", str(tmp_path / "h.alist")]) == 2
    assert capsys.readouterr().err.endswith("h.alist: the disk is full\n")


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_on_a_terminal(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress_line, "QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    line = progress_line.ProgressLine(time.monotonic() + 100)
    line.update(Progress("[searching]", 1234, 0))
    line.draw()
    line.close()
    shown = screen.getvalue()
    assert (
        all(part in shown for part in ("[searching]", "1,234 checks found", "s left"))
        if terminal
        else not shown
    )
