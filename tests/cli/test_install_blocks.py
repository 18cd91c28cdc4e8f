import subprocess
import sys

import pytest

from blindfec.cli.main import main


def test_without_gnuradio_it_says_so_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 1))
    assert main(["install-blocks", "--folder", str(tmp_path / "grc")]) == 2
    assert "cannot import GNU Radio" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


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
