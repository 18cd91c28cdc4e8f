"""`blindfec simulate` and `blindfec decode`."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from blindfec import load_code, save_code
from blindfec.cli.decoded_output import DecodedOutput
from blindfec.cli.main import main
from blindfec.codes.constructions import random_ldpc
from blindfec.decoding.decoder import Decoded
from blindfec.layers.block.words.decoded_words import DecodedWords
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.slots import make_slots

NAME = "802.11n-648-324"
COMMAND = [sys.executable, "-m", "blindfec"]


def run(line):
    return main(line.split())


def bits(name, width):
    return np.fromfile(name, np.uint8).reshape(-1, width)


@pytest.fixture
def sent(tmp_path, monkeypatch):
    """The words in capture.f32, in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    assert run(f"simulate --code {NAME} --ber 0.05 --frames 201 -o capture.f32 --sent sent.u8") == 0
    return bits("sent.u8", 648)


def test_messages_codewords_and_bytes(sent, capsys):
    assert run(f"decode capture.f32 --code {NAME} -o message") == 0
    assert run(f"decode capture.f32 --code {NAME} --emit codewords --jobs 1 -o words") == 0
    assert run(f"decode capture.f32 --code {NAME} --packed -o bytes") == 0
    assert np.array_equal(bits("message", 324), sent[:, :324]) and np.array_equal(bits("words", 648), sent)
    assert np.array_equal(np.fromfile("bytes", np.uint8), np.packbits(sent[:, :324]))
    said = capsys.readouterr()
    assert not said.out and "201 frames, 0 failed" in said.err and "assumed" not in said.err


def test_packed_bits_run_on_between_batches():
    words, counts = np.random.default_rng(0).integers(0, 2, (9, 5), np.uint8), np.ones(1, np.int32)
    output = DecodedOutput(Framing(7, 7), packed=True)
    batches = [
        DecodedWords(make_slots([0]), Decoded(word[None], counts > 0, counts, counts)) for word in words
    ]
    assert b"".join([*map(output.add, batches), output.finish(63)]) == np.packbits(words).tobytes()


def test_failed_frames_keep_their_place_and_assumptions_are_said(sent, capsys):
    symbols = np.fromfile("capture.f32", np.float32)
    symbols[648 * 5 : 648 * 6] = np.random.default_rng(0).standard_normal(648)
    symbols[10:-20].tofile("cut.f32")
    save_code(load_code(NAME), "h.alist")
    assert run("decode cut.f32 --code h.alist -o message") == 0
    assert np.flatnonzero((bits("message", 324) != sent[1:-1, :324]).any(axis=1)).tolist() == [4]
    said = capsys.readouterr().err
    assert all(part in said for part in ("199 frames, 1 failed", "symbol 638", "last 628", "columns 0-323"))


def test_the_wrong_code_gets_advice(sent, capsys):
    assert run("decode capture.f32 --code 802.11n-648-432 -o message") == 0
    assert "leave out --code" in capsys.readouterr().err


def test_without_a_code_it_is_recovered_first(sent, capsys):
    save_code(random_ldpc(96, 48), "h.alist")
    assert run("simulate --code h.alist --ber 0.002 --frames 1000 -o own.f32 --sent own.u8") == 0
    assert run("decode own.f32 -n 96 --emit codewords -o words") == 0
    assert (
        np.array_equal(bits("words", 96), bits("own.u8", 96))
        and "complete" in capsys.readouterr().err.lower()
    )


def test_where_no_code_is_found_nothing_is_written(sent, tmp_path):
    np.random.default_rng(0).standard_normal(20_000, np.float32).tofile("noise.f32")
    assert run("decode noise.f32 -n 100 --no-catalog --work-limit 0.2 -o words") == 4
    assert not (tmp_path / "words").exists()


def test_a_pipe_of_many_batches_comes_out_whole(sent):
    simulate = [*COMMAND, *f"simulate --code {NAME} --ber 0.05 --frames 15000 -o - --sent long.u8".split()]
    with subprocess.Popen(simulate, stdout=subprocess.PIPE) as source:
        output = subprocess.check_output(
            [*COMMAND, "decode", "-", "--code", NAME, "-o", "-"], stdin=source.stdout
        )
    assert output == bits("long.u8", 648)[:, :324].tobytes()


def test_a_signal_keeps_what_a_live_stream_gave(sent, tmp_path):
    command = [*COMMAND, "decode", "-", "--code", NAME, "--jobs", "1", "-o", "message"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        # A pipe holds little, so this returns only once earlier batches have been decoded.
        process.stdin.write((tmp_path / "capture.f32").read_bytes() * 100)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0
    messages = bits("message", 324)
    assert len(messages) and np.array_equal(messages, np.resize(sent[:, :324], messages.shape))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"decode capture.f32 --code {NAME} -o capture.f32", "is an input"),
        (f"decode capture.f32 --code {NAME} -o absent/out", "no folder"),
        (f"decode capture.f32 --code {NAME} -n 100 -o out", "648 symbols"),
        (f"decode capture.f32 --code {NAME} --info-positions 0-9 -o out", "324 bits"),
        (f"decode capture.f32 --code {NAME} --offset 130000 -o out", "no whole word"),
        (f"decode capture.f32 --code {NAME} --sync 0x034776C7272895B0 -o out", "after the marker"),
        ("decode capture.f32 --info-positions middle -o out", "first, last"),
        ("decode capture.f32 --code wifi -o out", "802.11n"),
        (f"simulate --code {NAME} --ber 0.7 --frames 1 -o out", "below 0.5"),
        (f"simulate --code {NAME} --frames 1 -o out", "--ber"),
        (f"simulate --code {NAME} --ber 0 --frames 1 -o out.csv", "float32"),
        (f"simulate --code {NAME} --ber 0 --frames 1 -o out --sent out", "different"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(line, cause, sent, tmp_path, capsys):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(line) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_frames_of_an_open_pipe_come_out_at_once_and_survive_ctrl_c(sent, tmp_path):
    command = [*COMMAND, "decode", "-", "--code", NAME, "--jobs", "1", "-o", "message"]
    output = tmp_path / "message"
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write((tmp_path / "capture.f32").read_bytes()[: 4 * 648 * 20])
        process.stdin.flush()
        while not (output.exists() and output.stat().st_size == 20 * 324):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert np.array_equal(bits("message", 324), sent[:20, :324])


def test_a_slip_is_followed_and_counted(sent, capsys):
    np.delete(np.fromfile("capture.f32", np.float32), 648 * 100 + 300).tofile("slipped.f32")
    assert run(f"decode slipped.f32 --code {NAME} --emit codewords -o words") == 0
    assert np.flatnonzero((bits("words", 648) != sent).any(axis=1)).tolist() == [100]
    said = capsys.readouterr().err
    assert "followed 1 slip," in said and "201 frames, 1 failed" in said and "inverted" not in said


def test_a_code_that_cannot_tell_the_polarity_says_so(sent, capsys):
    assert run("simulate --code bch-63-45 --ber 0 --frames 20 -o bch.f32") == 0
    assert run("decode bch.f32 --code bch-63-45 -o words") == 0
    assert "inverted data would fit" in capsys.readouterr().err
