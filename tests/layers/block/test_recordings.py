"""Real streams, as their demodulators left them."""

import numpy as np
import pytest

from blindfec import load_code
from blindfec.layers.base.signal import Stream
from blindfec.layers.marker.patterns import parse_marker
from streams import blindly, same_checks


def stream_of(shared, name):
    return np.fromfile(shared / "captures" / f"{name}_stream.f32", "<f4")


def test_snet_gives_its_marker(shared):
    framing = blindly(stream_of(shared, "snet"), work_limit=1).framing
    assert parse_marker("0x04CF5FC8") in framing.marker
    assert framing.period is None


def test_dfm_gives_its_marker_and_period(shared):
    framing = blindly(stream_of(shared, "dfm"), work_limit=1).framing
    assert framing.marker.startswith(parse_marker("0x45CF"))
    assert framing.period == 280


@pytest.mark.parametrize("hints", [{"sync": "0x5B5BDDDD"}, {}])
def test_swiatowid_gives_its_reed_solomon_code_and_decodes(shared, hints):
    stream = stream_of(shared, "swiatowid")
    found = blindly(stream, **hints)
    assert found.status == "complete"
    assert same_checks(found.code, load_code(shared / "captures" / "swiatowid_464_384.alist"))
    assert len(found.link.receive(Stream(stream))) >= 288
