"""Known links that have no recording among the samples: against a published vector, and by a search."""

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Stream
from blindfec.link.chain import Link
from blindfec.link.known import known_links
from transmitters import find, frames, packets, transmit


def test_cc11xx_fec_reads_the_example_of_its_design_note():
    """Texas Instruments' DN504, which has no whitening."""
    sent = bytes.fromhex("aaaaaaaa d391d391 c83c0020 84cf3331 a2fc404a 443047ef")
    link = Link(tuple(layer for layer in known_links()["cc11xx-fec"] if layer.kind != "scrambler"))
    symbols = signs(np.unpackbits(np.frombuffer(sent, np.uint8)))
    assert [frame.data for frame in link.receive(Stream(symbols))] == [bytes([3, 1, 2, 3])]


@pytest.mark.parametrize(
    ("name", "size", "count"),
    [("geoscan-66", 64, 64), ("geoscan-74", 72, 72), ("cc11xx-fec", 40, 39), ("openlst", 40, 41)],
)
def test_one_burst_is_enough_for_a_known_link(name, size, count):
    link, payload = known_links()[name], bytes([count]) + packets(1, size - 1)[0]
    symbols = transmit(link, [payload], ber=1e-5, bursts=True, preamble=True)
    found = find(symbols, work=2, catalog=True)
    assert (found.status, found.link.name) == ("complete", link.name)
    assert frames(symbols, found.link) == [payload]
