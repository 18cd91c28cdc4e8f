import csv
import io

import pytest
from PIL import Image

from blindfec.cli.main import main
from blindfec.codes.constructions import random_code
from blindfec.io.matrices.saving import save_code
from blindfec.sweep import runner


@pytest.fixture(autouse=True)
def code_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_code(random_code(40, 20), "=code.alist")


def sweep(*more, trials=4):
    """At the middle rate the share of the checks differs from trial to trial."""
    fixed = "--code =code.alist --frames 400 --ber 0 1e-2 0.2 --method gev:eliminations=10 --trials"
    return main(["sweep", *fixed.split(), str(trials), *more])


def rows_of(text):
    return [row | {"mean_seconds": None} for row in csv.DictReader(io.StringIO(text))]


def assert_same_results(text, other):
    for row, expected in zip(rows_of(text), rows_of(other), strict=True):
        for rounded in ("mean_share", "share_deviation"):
            assert float(row.pop(rounded)) == pytest.approx(float(expected.pop(rounded)))
        assert row == expected


@pytest.fixture
def in_one_go(capsys):
    assert sweep("--jobs", "1") == 0
    return capsys.readouterr().out


def test_the_table_and_the_plot(capsys):
    assert sweep("-o", "plot.PNG") == 0
    out, err = capsys.readouterr()
    clean, middle, noisy = rows_of(out)
    assert (clean["code"], clean["trials"], clean["failures"]) == ("'=code.alist", "4", "0")
    assert float(middle["share_deviation"]) > 0
    assert (noisy["failures"], noisy["false_check_trials"], noisy["low"]) == ("4", "0", "0.3976")
    assert Image.open("plot.PNG").format == "PNG"
    assert not err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_resumed_sweep_on_threads_gives_the_same_table(in_one_go, tmp_path, capsys, encoding):
    table = tmp_path / "table.csv"
    sweep("-o", "table.csv", trials=2)
    table.write_text(table.read_text(), encoding)
    assert sweep("-o", "table.csv", "--jobs", "2") == 0
    assert "6 of 12 searches are done" in capsys.readouterr().err
    assert_same_results(table.read_text(), in_one_go)


def test_an_interrupt_keeps_the_finished_trials(in_one_go, tmp_path, monkeypatch):
    run_trial = runner.run_trial

    def interrupted(truth, setting, variants, number, stop):
        if number == 2:
            raise KeyboardInterrupt
        return run_trial(truth, setting, variants, number, stop)

    with monkeypatch.context() as patch:
        patch.setattr(runner, "run_trial", interrupted)
        assert sweep("-o", "table.csv") == 130
    assert [row["trials"] for row in rows_of((tmp_path / "table.csv").read_text())] == ["2"] * 3
    sweep("-o", "table.csv")
    assert_same_results((tmp_path / "table.csv").read_text(), in_one_go)


def test_rows_of_another_sweep_stay_in_the_table(tmp_path):
    for seed in "12":
        sweep("-o", "table.csv", "--seed", seed, trials=1)
    assert [row["seed"] for row in rows_of((tmp_path / "table.csv").read_text())] == [*"111222"]


def test_dask_workers_give_the_same_table(in_one_go, capsys):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "processes": False}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local, **quiet) as cluster:
        assert sweep("--scheduler", cluster.scheduler_address) == 0
    assert_same_results(capsys.readouterr().out, in_one_go)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("--ber 0.5", "below 0.5"),
        ("--method bfs", "24 at most"),
        ("--vary t1=0.1", "none of these methods"),
        ("--code no-such-code", "no-such-code"),
        ("-o out.xlsx", "cannot tell what to write"),
        ("-o a.csv -o b.csv", "one CSV file"),
        ("-o missing/plot.png", "no folder"),
        ("-o notes.csv", "cannot resume from notes.csv, line 1"),
    ],
)
def test_bad_input_gets_one_line_and_loses_nothing(more, cause, tmp_path, capsys):
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    assert sweep(*more.split()) == 2
    out, err = capsys.readouterr()
    assert cause in err
    assert (out, err.count("\n")) == ("", 1)
    assert (tmp_path / "notes.csv").read_text() == "a,b\n1,2\n"
