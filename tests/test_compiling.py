import errno
import importlib.util
import logging
import sys
import threading
import time

import numpy as np
import pytest
from numba.core import caching
from numba.np import arrayobj

from blindfec.budget import Budget
from blindfec.cli.supervisor import supervise
from blindfec.compiling import cache, timing
from blindfec.compiling.pool import run_jobs
from blindfec.compiling.timing import CompileTimer, compiler

SOURCE = """
from blindfec.jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def copy(source, target):
    target[:] = source
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports some kernels anew, as a new process would, with a cache in `tmp_path`."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    (tmp_path / "kernels.py").write_text(SOURCE)

    def imported():
        spec = importlib.util.spec_from_file_location("blindfec.made_up", tmp_path / "kernels.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        return module

    yield imported
    cache.report_unsaved.cache_clear()


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-40]], ids=["empty", "cut"])
def test_a_damaged_cache_is_mended(start, suffix, damage, tmp_path):
    start().double(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    again, later = start().double, start().double
    assert (again(2), later(3)) == (4, 6)
    assert (len(again.stats.cache_hits), len(later.stats.cache_hits)) == (0, 1)


def test_a_full_disk_is_survived_and_leaves_no_index(start, tmp_path, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)
    assert start().double(2) == 4
    assert "the disk is full" in caplog.text
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_slice_of_the_wrong_shape_is_still_refused(start):
    usual, before = arrayobj.raise_with_shape_context, compiler.finished
    with pytest.raises(ValueError, match="different size"):
        start().copy(np.zeros(3), np.zeros(4))
    assert (arrayobj.raise_with_shape_context, compiler.finished) == (usual, before + 1)


def test_jobs_run_on_other_processes_and_their_faults_come_back():
    assert list(run_jobs(["a scrambler"], 1))[-1][0] == 1
    with pytest.raises(KeyError):
        list(run_jobs(["no such job"], 1))


def test_compiling_counts_against_no_limit(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr("blindfec.budget.compiler", timer := CompileTimer())
    timer.announces, budget = False, Budget(5)

    def job():
        timer.begin()
        now[0] += 60
        time.sleep(0.15)
        timer.end()
        now[0] += 1
        return "done"

    assert supervise(job, threading.Event(), 105, lambda: None) == "done"
    assert budget.seconds_left == 4


def test_compiling_is_announced(monkeypatch):
    said = threading.Event()
    monkeypatch.setattr(timing, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(
        logging.getLogger("blindfec"), "warning", lambda text: "compiling" in text and said.set()
    )
    timer = CompileTimer()
    timer.begin()
    assert said.wait(30)
    timer.end()
