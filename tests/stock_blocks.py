"""GNU Radio's own blocks as an independent encoder or decoder."""

import numpy as np
import pytest


def through(items, *chain):
    """The bytes that a chain of blocks makes of these. Without GNU Radio, the test is skipped."""
    gr, blocks = (pytest.importorskip(f"gnuradio.{name}") for name in ("gr", "blocks"))
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(items.ravel().tolist()), *chain, sink)
    graph.run()
    return np.array(sink.data(), np.uint8)
