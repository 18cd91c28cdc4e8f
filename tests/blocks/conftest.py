from importlib.util import find_spec

# Our own blocks make `gnuradio` importable, so only its runtime shows that GNU Radio is here.
if not (find_spec("gnuradio") and find_spec("gnuradio.gr")):
    collect_ignore_glob = ["test_*.py"]
