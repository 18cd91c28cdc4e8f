from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

# Seeded, and bounded by work: a deadline would fail on a slow machine or a cold kernel cache.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference codes and recordings beside the checkout, which a clone may lack."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "codes").is_dir():
        pytest.skip("the reference codes and recordings are not beside this checkout")
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def pytest_configure(config):
    # The search turns a finder's exception into this warning, which would hide it from a test.
    config.addinivalue_line("filterwarnings", "error:a part of the search failed")
