import contextlib
import os
import signal
import socket

import pytest

from blindfec import InputError
from blindfec.codes.constructions import random_ldpc
from blindfec.errors import Notice
from blindfec.recovery import workers
from links import assert_recovered, search, send

distributed = pytest.importorskip("distributed")


@contextlib.contextmanager
def mortal_workers(count):
    """A scheduler's address, a client, and its workers' process ids. Nothing restarts a worker."""
    with (
        distributed.LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        for nanny in cluster.workers.values():
            nanny.status = distributed.Status.closing_gracefully
        yield cluster.scheduler_address, client, list(client.run(os.getpid).values())


def test_lost_workers_are_reported_and_their_tasks_still_run(monkeypatch):
    monkeypatch.setattr(workers, "_RESTART_SECONDS", 0.3)
    with (
        mortal_workers(1) as (address, _, processes),
        workers.open_workers(None, address) as search_pool,
        workers.open_workers(None, address, may_run_here=False) as sweep_pool,
    ):
        os.kill(processes[0], signal.SIGKILL)
        task = search_pool.submit(sum, search_pool.share([1, 2]))
        with pytest.warns(Notice, match="workers are lost"):
            assert search_pool.collect(task, lambda: False) == 3
        with pytest.raises(InputError, match="workers are lost"):
            sweep_pool.collect(sweep_pool.submit(abs, -1), lambda: False)


def test_a_search_on_two_workers_finishes_when_one_is_killed():
    code = random_ldpc(240, 120)
    frames = send(code, 1000, 4e-2)[0]
    with mortal_workers(2) as (address, client, processes):

        def kill_one(found):
            if len(processes) == 2:
                os.kill(processes.pop(), signal.SIGKILL)

        result = search(frames, on_improve=kill_one, scheduler=address)
        assert list(client.run(os.getpid).values()) == processes
        assert len(processes) == 1
    assert_recovered(result, code)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a scheduler"), workers.open_workers(None, address):
            pass
