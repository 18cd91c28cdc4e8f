from importlib.util import find_spec

import pytest

from blindfec import Code, Recovery

# Our own blocks make `gnuradio` importable, so only its runtime shows that GNU Radio is here.
if not (find_spec("gnuradio") and find_spec("gnuradio.gr")):
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture
def endless_search(monkeypatch):
    """Puts a search that finds ten checks and never ends in the engine's place. Lists its inputs."""
    from flowgraphs import CODE

    inputs = []

    def search(symbols, stop, on_improve, **_):
        found = Recovery("partial", "Ten checks.", Code.from_rows(CODE.rows[:10], CODE.n))
        on_improve(found)
        inputs.append(symbols)
        stop.wait()
        return found

    monkeypatch.setattr("gnuradio.blindfec.live_search.recover", search)
    return inputs
