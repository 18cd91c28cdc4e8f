import numpy as np
import pytest

from blindfec.decoding.batches import in_batches


@pytest.mark.parametrize("threads", [1, 3])
def test_batches_keep_their_order_and_size(threads):
    results = list(in_batches(lambda batch, _: batch, np.arange(100), 8, threads))
    assert [len(result) for result in results] == [8] * 12 + [4]
    assert np.array_equal(np.concatenate(results), np.arange(100))


def test_work_runs_only_a_little_ahead_and_is_told_when_it_is_abandoned():
    started = []
    results = in_batches(lambda _, abandoned: started.append(1) or abandoned, np.zeros(4000), 4, 2)
    abandoned = next(results)
    assert len(started) <= 3 and not abandoned.is_set()
    results.close()
    assert abandoned.is_set()
