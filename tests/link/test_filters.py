"""A code under an interleaver holds through any filter, and so cannot bear one out."""

import numpy as np
import pytest

from blindfec.budget import Budget
from blindfec.layers.base.layer import Proposal
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.interleaver.blocks import BlockInterleaver
from blindfec.layers.marker.layer import Marker
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.link.filters import has_needless_filter
from blindfec.link.partial_link import PartialLink
from finders import random_frames, sent_through
from transmitters import find, frames

G3RUH, MARKER = SelfSynchronisingScrambler((12, 17)), "0x034776C7272895B0"
CODED = (BlockInterleaver(100, 60), Convolutional(("171", "133"), termination="truncated"))


def through_descrambler(signal, marker):
    link = PartialLink(signal)
    for layers in ((G3RUH,), (marker,), CODED):
        link = link.extended(Proposal(layers, 1.0), Budget())
    assert link.proof.accepted
    return link


def test_a_descrambler_is_needless_if_the_code_holds_without_it():
    signal = sent_through((Marker(MARKER, 6064), *CODED), random_frames(6, 3000), 1e-3)
    filtered = "".join(map(str, (G3RUH.receive(signal).values[17:64] > 0).astype(int)))
    assert has_needless_filter(through_descrambler(signal, Marker(filtered, longest=6000)), Budget())


@pytest.mark.parametrize("ber", [1e-4, 5e-3])
def test_a_descrambler_that_the_link_has_is_kept(ber):
    marker = Marker(MARKER, 6064)
    signal = sent_through((G3RUH, marker, *CODED), random_frames(6, 3000), ber)
    assert not has_needless_filter(through_descrambler(signal, marker), Budget())


def test_a_recording_of_interleaved_blocks_is_read_with_no_descrambler(shared):
    path = shared / "recordings" / "smog_p_5k.f32"
    symbols = np.fromfile(path, "<f4")
    found = find(symbols, work=8)
    assert found.link.layers[0].form == "spread"
    assert {frame.hex() for frame in frames(symbols, found.link)} >= set(
        path.with_suffix(".frames").read_text().split()
    )
