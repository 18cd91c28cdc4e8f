"""A convolutional stream obeys checks at every length, but holds no block code."""

import pytest

from streams import CCSDS_MARKER, block_proposals, convolved, framed, received


@pytest.mark.parametrize("hints", [{}, {"n": 100}, {"n": 101}, {"n": 100, "offset": 0}])
def test_no_block_code_is_proposed_whatever_length_is_given(hints):
    (only,) = block_proposals(received(convolved(50_000, (0o171, 0o133)), 5e-3)[1:], **hints)
    assert (only.layers, only.code_result.status) == ((), "none")
    assert only.code_result.identity.convolutional_rate is None


def test_no_block_code_is_proposed_between_markers():
    frames = framed(convolved(50_000, (0o13, 0o15, 0o17)).reshape(-1, 600), CCSDS_MARKER)
    (only,) = block_proposals(received(frames, 5e-3))
    assert (only.layers, only.code_result.framing.period) == ((), 632)
