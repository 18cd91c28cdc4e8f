import numpy as np
import pytest

from blindfec.codes.constructions import bch, extend, random_code, random_ldpc, random_quasi_cyclic
from streams import CCSDS_MARKER, OWN_MARKER, blindly, codewords, differential, framed, received, same_checks

CODES = {
    "sparse": random_ldpc(96, 48),
    "dense": random_code(40, 20),
    "quasi-cyclic": random_quasi_cyclic(192, 96, 16),
    "cyclic": bch(63, 45),
    "short": extend(bch(7, 4)),
}


@pytest.mark.parametrize(
    ("name", "marker"),
    [
        ("sparse", ""),
        ("dense", ""),
        ("short", ""),
        ("cyclic", ""),
        ("short", CCSDS_MARKER),
        ("sparse", OWN_MARKER),
        ("dense", OWN_MARKER),
    ],
)
def test_describes_a_differentially_coded_stream(name, marker):
    code = CODES[name]
    found = blindly(-received(differential(framed(codewords(code, 1500), marker)), 1e-3)[5:])
    assert (found.status, found.framing.differential, found.framing.marker) == (
        "complete",
        True,
        marker or None,
    )
    assert found.framing.offset == (len(marker) - 5) % (code.n + len(marker))
    assert same_checks(found.code, code)


@pytest.mark.parametrize("name", ["sparse", "dense", "cyclic", "quasi-cyclic"])
def test_differential_coding_is_found_when_the_length_is_given(name):
    code = CODES[name]
    found = blindly(
        received(differential(np.append(np.zeros(code.n, int), codewords(code, 1500))), 1e-3), n=code.n
    )
    assert (found.status, found.framing.differential, found.framing.offset) == ("complete", True, 0)
    assert same_checks(found.code, code)
