import numpy as np

from blindfec.codes.field import field_of
from blindfec.layers.block.roots.screens import _commonest, _shortest


def test_commonest_values_match_a_plain_count():
    values = np.random.default_rng(0).integers(0, 16, (3, 40, 15)).astype(np.uint16)
    counts, commonest = _commonest(values)
    assert (counts == (values[..., None] == np.arange(16)).sum(axis=1).max(axis=-1)).all()
    assert ((values == commonest[:, None]).sum(axis=1) == counts).all()


def test_a_planted_recurrence_is_found_at_its_step_and_start():
    field = field_of(0x11D)
    values = np.random.default_rng(0).integers(0, 256, (2, 255)).astype(np.uint16)
    along = np.arange(250, 264)
    values[1, 7 * along % 255] = field.scale(9, 3 * along) ^ field.scale(200, 41 * along)
    found = _shortest(values, np.array([1, 7]), np.arange(255), 20, field.powers, field.logs)
    assert found == (14 - 2 * 2, 7, 250, 14)
