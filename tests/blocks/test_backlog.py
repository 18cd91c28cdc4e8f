import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.blindfec.backlog import Backlog, Record


@given(st.lists(st.integers(-300, 300)), st.integers(0, 3000), st.integers(0, 20_000))
def test_records_come_back_in_order_whatever_the_bounds(steps, memory, spool):
    """A positive step pushes that many symbols, and a negative one pops."""
    backlog, pushed, popped = Backlog(memory, spool), [], []
    for index, step in enumerate(steps):
        if step > 0:
            pushed.append(Record(np.arange(step, dtype=np.float32) + index, b"x" * (index % 3)))
            backlog.push(pushed[-1])
        else:
            popped += backlog.pop(-step)
        assert backlog.spooled <= spool
        assert bool(backlog.excess) == (sum(record.size for record in pushed[len(popped) :]) > memory + spool)
    popped += backlog.pop(backlog.symbols)
    assert [(r.symbols.tolist(), r.metadata) for r in popped] == [
        (r.symbols.tolist(), r.metadata) for r in pushed
    ]
