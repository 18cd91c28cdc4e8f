import json

import numpy as np
import pytest

import blindfec
from blindfec.cli.main import main
from transmitters import packets, transmit

SENT = [*packets(3, 20, 60), b"\xc0 <script>\xdb escapes \xc0"]
LINK = blindfec.load_link("ax25-g3ruh")


@pytest.fixture
def capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    transmit(LINK, SENT, bursts=True).tofile("capture.f32")
    return tmp_path


def run(line):
    return main([*line.split(), *["--work-limit", "5", "--time-limit", "3600"] * ("capture" in line)])


def test_frames_are_read_with_no_other_option(capture):
    assert run("decode capture.f32 --emit frames -o frames.hex") == 0
    assert (capture / "frames.hex").read_text().split() == [frame.hex() for frame in SENT]


def test_frames_come_as_kiss_and_json_lines(capture):
    for name in ("frames.kiss", "frames.jsonl"):
        assert run(f"decode capture.f32 --code ax25-g3ruh --emit frames -o {name}") == 0
    pieces = [piece for piece in (capture / "frames.kiss").read_bytes().split(b"\xc0") if piece]
    unescaped = [piece.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb") for piece in pieces]
    assert unescaped == [b"\0" + frame for frame in SENT]
    lines = [json.loads(line) for line in (capture / "frames.jsonl").read_text().splitlines()]
    assert [line["hex"] for line in lines] == [frame.hex() for frame in SENT]
    assert 300 < lines[0]["place"] < 400
    assert [line["corrected"] for line in lines] == [0] * len(SENT)


def test_recover_writes_the_link_the_report_and_satyaml(capture, capsys):
    assert run("recover capture.f32 --json -o found.json -o report.html -o found.yml -o h.alist") == 0
    found = json.loads(capsys.readouterr().out)
    assert [layer["kind"] for layer in found["layers"]] == ["line-code", "scrambler", "hdlc", "crc"]
    assert found["layers"][3]["poly"] == "0x1021"
    assert found["layers"][3]["evidence"] > 40
    assert (found["link"], found["n"], found["checks"]) == ("AX.25 G3RUH", None, 0)
    assert not (capture / "h.alist").exists()
    assert "framing: AX.25 G3RUH" in (capture / "found.yml").read_text()
    page = (capture / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert run("decode capture.f32 --code found.json --packed -o data.bin") == 0
    assert (capture / "data.bin").read_bytes() == b"".join(SENT)


def test_a_whole_link_is_simulated(capture):
    assert run("simulate --code u482c --whole-link --ber 1e-3 --frames 4 -o sim.f32 --sent sent.u8") == 0
    assert run("decode sim.f32 --code u482c -o got.u8") == 0
    assert np.fromfile("sent.u8", np.uint8).size == 4 * 512
    assert (capture / "got.u8").read_bytes() == (capture / "sent.u8").read_bytes()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("decode capture.f32 --emit frames -o frames.bin", "must end in .hex, .kiss or .jsonl"),
        ("decode capture.f32 --code ax25 --emit codewords -o out.bin", "more than one block code"),
        ("decode capture.f32 --code ax25 --sync 0x7E7E --emit frames -o out.hex", "edit its layers"),
        ("simulate --code ax25 --ber 0 --frames 1 -o out.f32", "no block code of one length"),
        ("info ax25 -o out.alist", "no block code of one length"),
    ],
)
def test_what_a_link_cannot_do_is_refused(capture, capsys, line, cause):
    assert run(line) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in capture.iterdir()] == ["capture.f32"]


def test_info_describes_a_link(capsys):
    assert run("info ax100-asm-golay") == 0
    assert "Golay (24,12)" in capsys.readouterr().out
