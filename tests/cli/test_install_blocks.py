import subprocess
import sys

import pytest

from blindfec.cli.main import main


def test_without_gnuradio_it_says_so_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 1, b""))
    assert main(["install-blocks", "--folder", str(tmp_path / "grc")]) == 2
    assert "cannot import GNU Radio" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("answer", "existing", "chosen"),
    [
        ("", [], ".grc_gnuradio"),
        ("state", [], "state"),
        ("state", [".grc_gnuradio"], ".grc_gnuradio"),
        ("state", [".grc_gnuradio", "state"], "state"),
    ],
)
def test_the_blocks_go_where_this_grc_looks(answer, existing, chosen, tmp_path, monkeypatch):
    printed = f"{answer and tmp_path / answer}\n".encode()
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 0, printed))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("GRC_HIER_PATH", raising=False)
    for name in existing:
        (tmp_path / name).mkdir()
    assert main(["install-blocks"]) == 0
    assert {path.parent.name for path in tmp_path.rglob("*.block.yml")} == {chosen}
    assert main(["install-blocks", "--remove"]) == 0
    assert not list(tmp_path.rglob("*.block.yml"))


def test_the_examples_are_copied_but_never_over_the_users(tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 0, b""))
    (tmp_path / "file_replay.grc").write_text("mine")
    assert main(["install-blocks", "--folder", str(tmp_path / "grc"), "--examples", str(tmp_path)]) == 0
    assert (tmp_path / "file_replay.grc").read_text() == "mine"
    assert {"simulated_link.grc", "replay.py"} <= {path.name for path in tmp_path.iterdir()}


def test_the_installed_blocks_import_under_gnuradios_own_interpreter(tmp_path):
    pytest.importorskip("gnuradio.gr")
    import yaml

    (tmp_path / "theirs.block.yml").touch()
    assert main(["install-blocks", "--folder", str(tmp_path)]) == 0
    described = [yaml.safe_load(path.read_text()) for path in sorted(tmp_path.glob("blindfec_*"))]
    names = ["decoder", "recovery_sink", "soft_framer"]
    assert [block["id"] for block in described] == [f"blindfec_{name}" for name in names]
    script = described[0]["templates"]["imports"] + "\nassert blindfec.__all__"
    subprocess.run([sys._base_executable, "-c", script], check=True, cwd=tmp_path)

    assert main(["install-blocks", "--folder", str(tmp_path), "--remove"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["theirs.block.yml"]
