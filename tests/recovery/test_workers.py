import os
import signal
import socket

import pytest

from blindfec import InputError
from blindfec.codes.constructions import random_ldpc
from blindfec.recovery import workers
from links import assert_recovered, search, send

distributed = pytest.importorskip("distributed")


def test_a_search_on_two_workers_finishes_when_one_is_killed():
    code = random_ldpc(240, 120)
    frames = send(code, 1000, 4e-2)[0]
    with (
        distributed.LocalCluster(
            n_workers=2,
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
            nanny.status = distributed.Status.closing_gracefully  # so that it restarts nothing
        processes = list(client.run(os.getpid).values())

        def kill_one(found):
            if len(processes) == 2:
                os.kill(processes.pop(), signal.SIGKILL)

        result = search(frames, on_improve=kill_one, scheduler=cluster.scheduler_address)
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
