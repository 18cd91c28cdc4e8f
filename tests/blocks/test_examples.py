"""The files in apps/, run as a user runs them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

import blindfec
from blindfec import load_code
from blindfec.io.link_file import load_link
from flowgraphs import CODE, GR_FEC_MATRIX, HANG_SECONDS, capture, with_marker
from gnuradio import analog, blocks, gr
from packets import as_frames
from streams import same_checks

ROOT = Path(__file__).resolve().parents[2]

WATCH_THE_PLOT = """
import time
from PyQt5 import Qt
from live_plot import live_plot
application = Qt.QApplication([])
graph = live_plot()
graph.throttle.set_sample_rate(300_000)
graph.start()
graph.show()
totals = lambda: graph.history.totals[-1]
while totals()[0] < 148 or totals()[1] - totals()[2] < 100:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
print("checks", int(totals()[0]))
"""

FRAME_A_FILE = """
import blindfec as core
from gnuradio import blindfec, blocks, gr
assert "install" in core.__file__
graph = gr.top_block()
blindfec.recovery_sink(), blindfec.decoder()
chain = blindfec.soft_framer(96, sync="0x1ACFFC1D"), blocks.file_sink(4 * 96, "frames.f32")
graph.connect(blocks.file_source(4, "capture.f32"), *chain)
graph.run()
"""


def run(*command, folder, status=0, **environment):
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=HANG_SECONDS,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder, examples = tmp_path_factory.mktemp("grcc"), sorted(ROOT.glob("apps/*.grc"))
    run("grcc", "-o", folder, *examples, folder=folder, HOME=str(folder), GRC_BLOCKS_PATH=str(ROOT / "grc"))
    assert all((folder / f"{example.stem}.py").exists() for example in examples)
    return folder


def test_the_simulated_link_gives_gr_fecs_code_and_its_data(compiled, tmp_path):
    run(sys.executable, compiled / "simulated_link.py", "--frames", "1000", folder=tmp_path)
    assert same_checks(load_code(tmp_path / "link_code.json"), load_code(GR_FEC_MATRIX))

    graph, sent = gr.top_block(), blocks.vector_sink_b()
    graph.connect(analog.random_uniform_source_b(0, 2, 1), blocks.head(1, 1000 * 152), sent)
    graph.run()
    messages = {row.tobytes() for row in np.array(sent.data(), np.uint8).reshape(-1, 152)}
    decoded = np.fromfile(tmp_path / "link_bits.u8", np.uint8).reshape(-1, 152)
    # The receiver loses a few frames while its loops settle, and the last one in its filters.
    assert len(messages & {row.tobytes() for row in decoded}) >= 990


def test_the_file_replay_needs_only_the_file(compiled, tmp_path):
    symbols, messages = capture(1000)
    with_marker(symbols).tofile(tmp_path / "capture.f32")
    run(sys.executable, compiled / "file_replay.py", folder=tmp_path)
    assert same_checks(load_code(tmp_path / "code.json"), CODE)
    assert np.array_equal(np.fromfile(tmp_path / "bits.u8", np.uint8), messages.ravel())


def test_the_live_plot_shows_the_checks_and_the_frames_that_then_decode(compiled):
    environment = {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(compiled)}
    assert "checks 148" in run(sys.executable, "-c", WATCH_THE_PLOT, folder=compiled, **environment)


def test_the_script_replays_a_file(tmp_path):
    symbols, messages = capture(1000)
    symbols.tofile(tmp_path / "capture.f32")
    said = run(
        sys.executable, ROOT / "apps/replay.py", "capture.f32", "-n", "96", "-o", "bits", folder=tmp_path
    )
    assert "1000 frames: 0 failed, 0 undecoded" in said
    assert np.array_equal(np.fromfile(tmp_path / "bits", np.uint8), messages.ravel())


def test_the_demo_gets_its_text_back(tmp_path):
    said = run(sys.executable, ROOT / "apps/demo.py", folder=tmp_path)
    assert "came back as they were sent" in said
    assert "runs alone" not in said


def test_the_script_never_writes_over_its_capture(tmp_path):
    (tmp_path / "capture.f32").write_bytes(b"keep")
    said = run(
        sys.executable, ROOT / "apps/replay.py", "capture.f32", "-o", "capture.f32", folder=tmp_path, status=2
    )
    assert "will not be overwritten" in said
    assert (tmp_path / "capture.f32").read_bytes() == b"keep"


def test_the_blocks_run_from_a_read_only_install_with_no_writable_home(tmp_path):
    """Root ignores permissions, so files stand where Numba would make its folders."""
    install = tmp_path / "install"
    shutil.copytree(
        Path(blindfec.__file__).parent, install / "blindfec", ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in install.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / ".cache").touch()
    symbols = capture(50)[0]
    with_marker(symbols).tofile(tmp_path / "capture.f32")
    homeless = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / ".cache"), "NUMBA_CACHE_DIR": ""}
    run(sys.executable, "-c", FRAME_A_FILE, folder=tmp_path, PYTHONPATH=str(install), **homeless)
    assert np.array_equal(np.fromfile(tmp_path / "frames.f32", np.float32), symbols.ravel())
    assert not list(tmp_path.rglob("*.nbi"))


def write_wav(path, modulation, payloads):
    """AX.25 at 9,600 baud: as an FM receiver's audio, or as IQ with the carrier 300 Hz off."""
    rng = np.random.default_rng(0)
    frames = as_frames(payloads)
    idle = rng.choice([-1, 1], 3000)
    symbols = np.concatenate([idle, load_link("ax25-g3ruh").send(frames, rng).values, idle])
    samples = np.convolve(np.repeat(symbols, 5), np.ones(3) / 3) + 0.1
    if modulation == "bpsk":
        turned = (samples - 0.1) * np.exp(2j * np.pi * 300 / 48_000 * np.arange(len(samples)))
        samples = np.column_stack([turned.real, turned.imag])
    wavfile.write(path, 48_000, (2000 * (samples + rng.normal(0, 0.1, samples.shape))).astype(np.int16))


PAYLOADS = [np.random.default_rng(seed).integers(0, 0xC0, 60, np.uint8).tobytes() for seed in range(6)]
AS_KISS = b"".join(b"\xc0\x00" + payload + b"\xc0" for payload in PAYLOADS)


@pytest.mark.parametrize("modulation", ["fsk", "bpsk"])
def test_a_wav_file_gives_kiss_frames_by_flowgraph_and_then_by_script(modulation, compiled, tmp_path):
    write_wav(tmp_path / "recording.wav", modulation, PAYLOADS)
    run(sys.executable, compiled / f"{modulation}_wav.py", "--baud", "9600", folder=tmp_path)
    assert (tmp_path / "frames.kiss").read_bytes() == AS_KISS
    script = ROOT / "apps/wav_to_frames.py", "recording.wav", modulation, "9600"
    run(sys.executable, *script, "-o", "again.kiss", "--link", "link.json", folder=tmp_path)
    assert (tmp_path / "again.kiss").read_bytes() == AS_KISS
