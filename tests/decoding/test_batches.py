import itertools

import numpy as np
import pytest

from blindfec.decoding import batches


@pytest.mark.parametrize("threads", [1, 3])
def test_batches_keep_their_order_and_size(threads, monkeypatch):
    monkeypatch.setattr(batches, "LIVE_SECONDS", np.inf)
    pieces = np.split(np.arange(100), [0, 3, 3, 50, 51])
    results = list(batches.in_batches(lambda batch, _: np.concatenate(batch), pieces, 8, threads))
    assert [len(result) for result in results] == [8] * 12 + [4]
    assert np.array_equal(np.concatenate(results), np.arange(100))


def test_an_endless_source_is_read_only_a_little_ahead():
    read = itertools.count()
    results = batches.in_batches(lambda _, abandoned: abandoned, (np.zeros(4) for _ in read), 4, 2)
    abandoned = next(results)
    assert next(read) <= 3 and not abandoned.is_set()
    results.close()
    assert abandoned.is_set()


def test_a_slow_source_gets_its_results_before_the_batch_is_full(monkeypatch):
    monkeypatch.setattr(batches, "LIVE_SECONDS", -1)
    read = itertools.count()
    assert next(batches.in_batches(lambda batch, _: len(batch[0]), (np.zeros(4) for _ in read), 1000, 2)) == 4
    assert next(read) == 1
