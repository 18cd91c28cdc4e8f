import subprocess
import sys

COUNT_COMPILATIONS = """
from numba.core import event
from blindfec.cli.main import main
with event.install_recorder("numba:compile") as recorder:
    assert main("simulate --code 802.11n-648-324 --ber 0.001 --frames 1000 -o capture.f32".split()) == 0
    assert main("recover capture.f32 -n 648 --jobs 1 --no-catalog --time-limit 900 -o code.json".split()) == 0
    assert main("decode capture.f32 --code code.json -o bits.u8".split()) == 0
print(sorted({entry.data["dispatcher"].py_func.__qualname__ for _, entry in recorder.buffer}))
"""


def test_a_second_start_compiles_nothing(tmp_path):
    command = [sys.executable, "-c", COUNT_COMPILATIONS]
    for _ in range(2):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1] == "[]"
