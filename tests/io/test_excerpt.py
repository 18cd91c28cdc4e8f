import tracemalloc

import numpy as np

from blindfec.channel.best_frames import MOST_SYMBOLS
from blindfec.io.captures.excerpt import take_excerpt


def test_what_fits_arrives_whole():
    symbols = np.arange(1000, dtype=np.float32)
    excerpt = take_excerpt(np.array_split(symbols, 7), 10, bound=1000)
    assert np.array_equal(excerpt.stretch, symbols)
    assert excerpt.best is None
    assert MOST_SYMBOLS >= 100_000 * 648


def test_without_a_length_the_rest_is_not_read():
    chunks = iter(np.ones((100, 50), np.float32))
    assert len(take_excerpt(chunks, bound=120).stretch) == 120
    assert len(list(chunks)) == 97


def test_a_long_stream_keeps_its_best_frames_in_bounded_memory():
    def chunks():
        rng = np.random.default_rng(0)
        yield np.zeros(3, np.float32)
        for _ in range(200):
            frames = rng.standard_normal((1000, 20), np.float32)
            frames[::500] = np.sign(frames[::500])
            yield from np.split(frames.ravel(), [777])

    tracemalloc.start()
    excerpt = take_excerpt(chunks(), 20, 3, bound=400 * 20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(np.abs(excerpt.best), np.ones((400, 20)))
    assert excerpt.note == "searched the most reliable 400 of 200,000 frames"
    assert peak < 4 * 200_000 * 20 / 10
