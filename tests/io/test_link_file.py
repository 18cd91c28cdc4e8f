import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import blindfec
from blindfec import InputError
from blindfec.io.matrices.loading import load_framed_code
from blindfec.link.known import known_links
from blindfec.link.storage import link_object, parse_link
from transmitters import frames

HERE = Path(__file__).parent
CRC = {"kind": "crc", "name": "CRC-32"}
MARKER = {"kind": "marker", "bits": "0x1ACFFC1D"}


def version_1_capture():
    """Bursts of the fixture's marker and random symbols, differentially coded, in noise."""
    rng = np.random.default_rng(7)
    marker = np.array(list("0100010111001111"), int)
    bits = np.hstack([np.tile(marker, (200, 1)), rng.integers(0, 2, (200, 24))]).ravel()
    return np.float32(2 * (np.cumsum(bits) & 1) - 1 + rng.normal(0, 0.25, bits.size))


def digest(source, emit):
    return hashlib.sha256(blindfec.decode(version_1_capture(), source, emit=emit).words).hexdigest()[:16]


@pytest.mark.parametrize(
    ("emit", "released"), [("message", "722fc3b2c60dcabd"), ("codewords", "3a31677ccb633602")]
)
def test_version_1_decodes_to_the_bits_that_its_release_gave(emit, released, tmp_path):
    blindfec.save_code(blindfec.load_link(HERE / "version_1.json"), tmp_path / "migrated.json")
    assert digest(HERE / "version_1.json", emit) == digest(tmp_path / "migrated.json", emit) == released


def test_the_migration_loses_nothing(tmp_path):
    blindfec.save_code(blindfec.load_link(HERE / "version_1.json"), tmp_path / "migrated.json")
    assert json.loads((tmp_path / "migrated.json").read_text())["version"] == 2
    (old, old_framing), (new, new_framing) = map(
        load_framed_code, (HERE / "version_1.json", tmp_path / "migrated.json")
    )
    assert old_framing == new_framing
    assert (old.name, old.algebraic, old.message_positions) == (
        new.name,
        new.algebraic,
        new.message_positions,
    )
    assert (old.matrix.tolist(), old.constants.tolist()) == (new.matrix.tolist(), new.constants.tolist())


def test_version_2_opens_whole_and_is_written_back_the_same(tmp_path):
    link = blindfec.load_link(HERE / "version_2.json")
    stored = json.loads((HERE / "version_2.json").read_text())["layers"]
    assert all(a.items() <= b.items() for a, b in zip(stored, link_object(link)["layers"], strict=True))
    blindfec.save_code(link, tmp_path / "again.json")
    symbols, data = blindfec.simulate(link, 5, ber=1e-4, whole_link=True)
    assert frames(symbols, tmp_path / "again.json") == [np.packbits(row).tobytes() for row in data]


@pytest.mark.parametrize("name", known_links())
def test_a_known_link_loads_by_its_name(name):
    assert blindfec.load_link(name).name == known_links()[name].name


@pytest.mark.parametrize(
    ("layers", "cause"),
    [
        (None, "must list the layers"),
        ([], "must list the layers"),
        ([7], "layer 1: a layer is an object"),
        ([{"kind": "warp"}], "the kind 'warp' is unknown"),
        ([{"kind": "scrambler"}], '"form" of the layer "scrambler" is one of'),
        ([{"kind": "marker"}], 'lacks "bits"'),
        ([MARKER | {"period": "often"}], '"period" of the layer "marker" cannot be'),
        ([MARKER | {"period": 3}], "period"),
        ([MARKER | {"longest": 1 << 40}], "longest burst"),
        ([MARKER, CRC | {"name": "CRC-99"}], "layer 2"),
        ([MARKER, MARKER], r"layer 2 \(marker\) takes a stream, but would get frames"),
        ([{"kind": "scrambler", "form": "self-synchronising", "delays": [0, 99]}], "delays"),
        ([{"kind": "inversion"}] * 33, "at most 32 layers"),
        ([{"kind": "block", "width": 1 << 40, "checks": [[0]]}], "layer 1"),
    ],
)
def test_a_bad_link_is_refused_with_its_cause(layers, cause, tmp_path):
    (tmp_path / "bad.json").write_text(
        json.dumps({"format": "blindfec-code", "version": 2, "layers": layers})
    )
    with pytest.raises(InputError, match=cause):
        blindfec.load_link(tmp_path / "bad.json")


@pytest.mark.parametrize("name", known_links())
def test_no_value_in_any_field_gives_more_than_a_refusal(name):
    content = {"format": "blindfec-code", "version": 2, **link_object(known_links()[name])}
    refused = 0
    for entry in content["layers"]:
        for key in entry:
            for value in (None, -1, 0, 1 << 47, "", "x", [], [[]], [-1], {}, True):
                try:
                    parse_link({"layers": [entry | {key: value}]})
                except InputError:
                    refused += 1
    assert refused
