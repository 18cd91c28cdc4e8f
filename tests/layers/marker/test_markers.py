import numpy as np
import pytest

from blindfec.budget import Budget
from blindfec.channel.symbols import signs
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Stream
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.bursts import find_burst_marker
from blindfec.layers.marker.finding import find_marker
from blindfec.layers.marker.patterns import inverse
from blindfec.layers.marker.periodic import FoundMarker, find_periodic_marker
from blindfec.layers.marker.periods import find_periods, marker_period
from blindfec.layers.marker.tracker import TRUST, evidence, find_markers
from blindfec.recovery.options import Options
from streams import CCSDS_MARKER, OWN_MARKER, framed, in_bursts, received


def payloads(count, size):
    return np.random.default_rng(0).integers(0, 2, (count, size), np.uint8)


def periodic_marker(stream):
    return find_periodic_marker(stream, find_periods(stream))


@pytest.mark.parametrize(
    ("marker", "size", "count", "ber"),
    [(OWN_MARKER, 997, 200, 5e-2), ("1111100110101", 155, 500, 1e-2), ("01000111", 1624, 600, 1e-3)],
)
def test_finds_a_marker_and_its_period(marker, size, count, ber):
    stream = received(framed(payloads(count, size), marker), ber)[100:]
    assert periodic_marker(stream) == FoundMarker(marker, len(marker) + size)


def test_a_known_marker_is_told_from_the_header_after_it_and_gives_the_polarity():
    stream = -received(framed(payloads(200, 500), CCSDS_MARKER + "0011010100011110"), 1e-2)
    assert periodic_marker(stream) == FoundMarker(CCSDS_MARKER, 548, exact=True)


def test_finds_a_marker_through_slips_and_flips():
    stream = received(framed(payloads(600, 300), OWN_MARKER), 1e-2)
    for place in np.random.default_rng(1).integers(0, len(stream) - 30, 30):
        stream = np.append(stream[:place], -stream[place + 1 :])
    found = periodic_marker(stream)
    assert found.period == 332
    assert found.bits in (OWN_MARKER, inverse(OWN_MARKER))


def test_finds_the_marker_and_length_of_bursts():
    stream = in_bursts(framed(payloads(60, 240), "01" * 16 + OWN_MARKER), 1e-3)
    found = find_burst_marker(stream)
    assert found.bits in (OWN_MARKER, inverse(OWN_MARKER))
    sync = FrameSync(stream, Framing(0, None, marker=found.bits))
    assert (len(sync.markers), sync.payload) == (60, 240)
    assert marker_period(sync.markers[:, 0]) is None


def test_random_symbols_have_no_marker():
    stream = received(payloads(300, 1000), 1e-2)
    assert find_periods(stream) == []
    assert find_burst_marker(stream) is None


def test_the_period_of_a_short_marker_stands_out_from_its_false_matches():
    stream = received(framed(payloads(300, 400), "1111100110101"), 1e-2)
    places = find_markers(stream, "1111100110101")[:, 0]
    assert len(places) > 300
    assert marker_period(places) == 413


def test_evidence_matches_its_plain_version():
    symbols, marker = received(framed(payloads(4, 50), OWN_MARKER), 5e-2), signs(OWN_MARKER)
    for sign in (1, -1):
        window = symbols[82:114]
        agreement = np.clip(1.5 * window * marker / np.abs(window).mean(), -TRUST, TRUST)
        assert evidence(sign * symbols, 82, marker) == pytest.approx(
            sign * np.log2(1 + agreement).sum(), 1e-4
        )


def test_a_common_marker_in_heavy_noise_gets_its_period():
    bits = framed(payloads(200, 1000), CCSDS_MARKER)
    stream = received(bits, 0.16)
    stream[:32] = signs(CCSDS_MARKER)
    found = next(filter(None, find_marker(Stream(stream), Context(Hints(), Options(), Budget()))))
    assert found.layers[0].period == 1032
