import json
from pathlib import Path

import numpy as np

from blindfec import load_code
from blindfec.cli.main import main
from blindfec.io.matrices.loading import load_framed_code


def test_no_argument_lists_the_names(capsys):
    assert main(["info"]) == 0
    assert "802.11n-648-324" in capsys.readouterr().out


def test_a_base_matrix_is_named_and_converted(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["info", "802.11n-648-540", "-o", "h.qc"]) == 0
    Path("base.txt").write_text("\n".join(Path("h.qc").read_text().splitlines()[1:-1]))
    assert main(["info", "base.txt"]) == 2
    capsys.readouterr()
    assert main(["info", "base.txt", "--circulant-size", "27", "-o", "h.alist", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["n"], facts["k"], facts["identity"]["name"]) == (648, 540, "802.11n-648-540")
    assert np.array_equal(load_code("h.alist").matrix, load_code("802.11n-648-540").matrix)
    assert main(["info", "h.alist", "-o", "h.alist"]) == 2


def test_conversion_keeps_the_framing_or_says_what_is_lost(tmp_path, capsys):
    source = Path(__file__).parents[1] / "io" / "version_1.json"
    assert main(["info", str(source), "-o", str(tmp_path / "c.json"), "-o", str(tmp_path / "h.npz")]) == 0
    assert load_framed_code(tmp_path / "c.json")[1] == load_framed_code(source)[1]
    printed = capsys.readouterr()
    assert "0x45CF, then a gap of 3 and 2 codewords" in printed.out
    assert "h.npz holds H alone, and not which checks equal 1" in printed.err
