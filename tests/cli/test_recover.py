import json
import os
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import blindfec
from blindfec.cli import search
from blindfec.cli.main import main
from blindfec.codes.constructions import random_ldpc
from blindfec.io.captures.excerpt import take_excerpt
from capture_forms import FORMS
from streams import same_checks

CODE = random_ldpc(40, 20, seed=3)
FRAMES = blindfec.simulate(CODE, 400, ber=2e-3)[0]
QUICK = ["--no-catalog", "--work-limit", "3", "--jobs", "1", "--time-limit", "900"]


@pytest.fixture
def capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAMES.tofile("c.f32")
    return tmp_path / "c.f32"


def recover(*words):
    return main(["recover", *map(str, words), *QUICK])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_h(form, tmp_path):
    path = FORMS[form](FRAMES, tmp_path)
    assert (
        recover(path, "-n", 40, "--offset", 0, *["--qpsk"] * (form == "qpsk"), "-o", tmp_path / "h.alist")
        == 0
    )
    assert same_checks(blindfec.load_code(tmp_path / "h.alist"), CODE)


@pytest.mark.parametrize("form", ["excel", "npy by columns", "folded bits"])
def test_rows_give_n_unless_they_are_only_wrapped(form, tmp_path, capsys):
    assert recover(FORMS[form](FRAMES, tmp_path), "--json") == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["n"], result["k"], result["offset"]) == (40, CODE.k, 0)
    assert any(("joined the rows" if form == "folded bits" else "n = 40") in note for note in result["notes"])


def test_every_output_at_once(capture, capsys):
    FRAMES.ravel()[:-7].tofile(capture)
    outputs = ["h.alist", "h.JSON", "h.npz", "h.mtx"]
    assert (
        recover(capture, "-n", 40, *(f"-o{name}" for name in outputs), "-o", "r.html", "--generator", "g.npz")
        == 0
    )
    assert all(same_checks(blindfec.load_code(name), CODE) for name in outputs)
    assert not (blindfec.load_code("g.npz").matrix @ CODE.matrix.T % 2).any()
    assert "Code recovered" in capture.with_name("r.html").read_text()
    printed = capsys.readouterr()
    assert printed.out.startswith("complete: ")
    assert "dropped the last 33 symbols" in printed.err
    assert "\x1b" not in printed.err


def test_nothing_found_writes_a_report_and_no_code(capture, capsys):
    np.random.default_rng(0).standard_normal(4000, np.float32).tofile(capture)
    assert (
        main(["recover", "c.f32", "-n", "40", "-oh.json", "-or.html", "--json", "--work-limit", "0.2"]) == 4
    )
    result = json.loads(capsys.readouterr().out)
    assert (result["status"], result["k"], result["identity"]["name"]) == ("none", None, None)
    assert sorted(path.name for path in capture.parent.iterdir()) == ["c.f32", "r.html"]


def test_a_result_with_no_qc_form_is_not_lost(capture, capsys):
    assert recover(capture, "-n", 40, "-o", "h.qc") == 2
    assert "the code is in h.qc.json instead" in capsys.readouterr().err
    assert same_checks(blindfec.load_code("h.qc.json"), CODE)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("c.f32 -o nowhere/h.json", "there is no folder nowhere"),
        ("c.f32 -o link.json", "is an input"),
        ("c.f32 -o h.doc", "must end in .json"),
        ("c.f32 -o h.npz --generator h.npz", "both H and the generator"),
        ("c.f32 -n 9999999", "must be from 2 to 131,072"),
        ("c.f32 --format mp3", "unknown format 'mp3'"),
        ("c.f32 --resume gone.json", "cannot read gone.json"),
        ("gone\x1b.f32", r"cannot read gone\x1b.f32: no such file"),
        (".", "is a directory"),
    ],
)
def test_bad_input_fails_before_the_search(words, cause, capture, capsys, monkeypatch):
    capture.with_name("link.json").symlink_to(capture)
    monkeypatch.setattr("blindfec.api.recover.recover", pytest.fail)
    assert recover(*words.split()) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
    assert capture.read_bytes() == FRAMES.tobytes()


@pytest.mark.parametrize(("late", "given"), [(0, []), (33, []), (33, ["--offset", 7])])
def test_a_capture_past_the_memory_bound(late, given, capture, capsys, monkeypatch):
    monkeypatch.setattr(search, "take_excerpt", partial(take_excerpt, bound=100_000))
    blindfec.simulate(CODE, 5000, ber=2e-3)[0].ravel()[late:].tofile(capture)
    assert recover(capture, "-n", 40, *given, "-o", "h.json", "--json") == 0
    result = json.loads(capsys.readouterr().out)
    assert result["offset"] == -late % 40
    assert "searched the most reliable 2,500 of" in result["notes"][0]
    assert same_checks(blindfec.load_code("h.json"), CODE)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_verified_checks_and_resume_finishes(number, capture, monkeypatch):
    part, released = blindfec.Code.from_rows(CODE.rows[:5], 40), threading.Event()

    def stuck(symbols, on_improve, **options):
        on_improve(blindfec.Recovery("partial", "Five so far.", part))
        os.kill(os.getpid(), number)
        released.wait()

    with monkeypatch.context() as patch:
        patch.setattr("blindfec.api.recover.recover", stuck)
        assert recover(capture, "-o", "h.json", "-o", "h.alist") == 3
    released.set()
    assert same_checks(blindfec.load_code("h.alist"), part)
    assert recover(capture, "--resume", "h.json", "-o", "h.json") == 0
    assert same_checks(blindfec.load_code("h.json"), CODE)


def test_resume_does_not_trust_its_file(capture):
    blindfec.save_code(blindfec.Code.from_rows([*CODE.rows[:5], [0, 1, 2]], 40), "old.json")
    assert recover(capture, "--resume", "old.json", "-o", "h.json") == 0
    assert same_checks(blindfec.load_code("h.json"), CODE)


def test_resuming_on_the_wrong_capture_keeps_the_file(capture):
    blindfec.save_code(CODE, "h.json")
    blindfec.simulate(blindfec.Code.from_rows(CODE.rows[:5], 40), 400, ber=0)[0].tofile(capture)
    recover(capture, "--resume", "h.json", "-o", "h.json", "--offset", 0)
    assert same_checks(blindfec.load_code("h.json"), CODE)


def test_a_real_process_on_a_pipe(capture):
    command = [sys.executable, "-m", "blindfec", "recover", "-", "-n", "40", "--json", *QUICK]
    done = subprocess.run(command, input=FRAMES.tobytes(), capture_output=True)
    assert (done.returncode, done.stderr, json.loads(done.stdout)["k"]) == (0, b"", CODE.k)
