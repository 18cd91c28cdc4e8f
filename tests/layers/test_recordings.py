"""Interleaved links off the air: the known links read them, and the finders see their layers."""

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Stream
from blindfec.layers.interleaver.blocks import BlockInterleaver
from blindfec.layers.interleaver.spread_marker import SpreadMarker
from blindfec.layers.marker.layer import Marker
from blindfec.layers.parts.layer import Part, Parts
from blindfec.link.known import known_links
from finders import proposals


@pytest.mark.parametrize(
    ("link", "file"),
    [
        ("ao40-fec", "ao73.f32"),
        ("ao40-fec-short", "smog_p_5k.f32"),
        ("meteor-lrpt-80k", "meteor_m22_80k.s8"),
        ("inmarsat-aero-10500", "aero_10k5.f32"),
        ("mobitex-nx", "technosat.f32"),
        ("ax5043", "cape3.f32"),
    ],
)
def test_a_known_link_gives_every_frame_of_its_recording(shared, link, file):
    path = shared / "recordings" / file
    symbols = np.fromfile(path, "<f4" if path.suffix == ".f32" else "i1").astype(np.float32)
    received = {frame.data.hex() for frame in known_links()[link].receive(Stream(symbols))}
    assert received >= set(path.with_suffix(".frames").read_text().split())


def test_a_radiosonde_gives_its_hamming_code_and_its_interleaving(shared):
    symbols = np.fromfile(shared / "captures" / "dfm_stream.f32", "<f4")
    frames = Marker("0x45CF", 280).receive(Stream(symbols))
    assert not proposals(BlockInterleaver, frames)
    [(_, layer)] = proposals(Parts, frames)
    assert [(code.n, code.k) for code in layer.codes] == [(8, 4)]
    assert layer.parts == (Part(0, depth=7), Part(56, depth=13, blocks=2))


@pytest.mark.parametrize(("link", "file"), [("ao40-fec", "ao73.f32"), ("ao40-fec-short", "smog_p_5k.f32")])
def test_a_spread_marker_is_found_with_its_block(shared, link, file):
    stream, known = Stream(np.fromfile(shared / "recordings" / file, "<f4")), known_links()[link].layers
    [(marker, shape, _)] = proposals(SpreadMarker, stream)
    assert shape == known[1]
    assert [frame.place for frame in marker.receive(stream)] == [f.place for f in known[0].receive(stream)]


def test_mobitex_has_the_blocks_of_mobitex_nx_behind_a_header_with_no_call_sign(shared):
    stream = Stream(np.fromfile(shared / "recordings" / "technosat.f32", "<f4"))
    extended, plain = known_links()["mobitex-nx"], known_links()["mobitex"]
    control, call_sign = 24, 64
    opening = signs(np.unpackbits(np.frombuffer(bytes.fromhex("cccc5765"), np.uint8)))
    bursts = [
        np.concatenate([opening, np.delete(frame.values, np.s_[control : control + call_sign])])
        for frame in extended.layers[0].receive(stream)
    ]
    received = {frame.data for frame in plain.receive(Stream(np.concatenate(bursts)))}
    assert received >= {frame.data for frame in extended.receive(stream)} != set()
