"""What `send` makes, `receive` undoes, for every kind and under any chunking.

Each file in examples/ lists links, with the lengths in bits that their frames may have.
"""

import json
import runpy
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.registry import heading, layer_classes, parse_layer
from blindfec.link.chain import Link
from blindfec.link.receiver import LinkReceiver

FILES = sorted((Path(__file__).parent / "examples").glob("*.py"))
EXAMPLES = [
    pytest.param(Link(tuple(layers)), sizes, id=f"{path.stem}-{index}")
    for path in FILES
    for index, (layers, sizes) in enumerate(runpy.run_path(str(path))["EXAMPLES"])
]
EDGE_BITS = 128  # of a stream, which a register's unknown first state or a missing tail may spoil


def transmit(link, sizes, count, rng):
    frames = Frames.of_bits(rng.integers(0, 2, size) for size in rng.choice(sizes, count))
    data = frames if link.signal_types()[-1] is Frames else frames.joined()
    return data, link.send(data, rng)


def in_chunks(signal, cuts):
    edges = [0, *sorted(int(cut * len(signal)) for cut in cuts), len(signal)]
    for start, stop in pairwise(edges):
        if isinstance(signal, Frames):
            yield Frames(signal.frames[start:stop])
        else:
            yield type(signal)(signal.values[start:stop], start)


def test_every_kind_has_an_example():
    shown = {type(layer) for example in EXAMPLES for layer in example.values[0]}
    assert {kind for kind in layer_classes() if kind.__module__.startswith("blindfec.")} <= shown


@pytest.mark.parametrize(("link", "sizes"), EXAMPLES)
@settings(max_examples=5)
@given(seed=st.integers(0, 1 << 30), cuts=st.lists(st.floats(0, 1), max_size=12))
def test_receive_undoes_send_under_any_chunking(link, sizes, seed, cuts):
    data, sent = transmit(link, sizes, 24, np.random.default_rng(seed))
    receiver, chunks = LinkReceiver(link), list(in_chunks(sent, cuts))
    pieces = [receiver.push(chunk, final=chunk is chunks[-1]) for chunk in chunks]
    if isinstance(data, Frames):
        received = [frame for piece in pieces for frame in piece]
        assert [frame.bits.tobytes() for frame in received] == [frame.bits.tobytes() for frame in data]
        assert [frame.place for frame in received] == [frame.place for frame in link.receive(sent)]
    else:
        bits = np.concatenate([piece.values for piece in pieces]) > 0
        assert (data.values[EDGE_BITS:-EDGE_BITS] > 0).tobytes() in bits.tobytes()
        assert np.array_equal(bits, link.receive(sent).values > 0)


@pytest.mark.parametrize(("link", "sizes"), EXAMPLES)
def test_a_receiver_holds_no_more_as_the_stream_goes_on(link, sizes):
    sent = transmit(link, sizes, 24, np.random.default_rng(1))[1]
    receiver, held = LinkReceiver(link), []
    for _ in range(2):
        for _ in range(2 + (1 << 18) // len(sent) if isinstance(sent, Stream) else 2):
            receiver.push(sent)
        held.append(bytes_held(receiver))
    assert held[1] < held[0] + 400_000  # keeping the stream would take a megabyte more


def bytes_held(thing, seen=None):
    seen = set() if seen is None else seen
    if id(thing) in seen or callable(thing):
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        return thing.nbytes if thing.base is None else bytes_held(thing.base, seen)
    if isinstance(thing, bytes | bytearray | str):
        return len(thing)
    parts = thing.values() if isinstance(thing, dict) else getattr(thing, "__dict__", {}).values()
    return sum(bytes_held(part, seen) for part in (thing if isinstance(thing, list | tuple) else parts))


@pytest.mark.parametrize(("link", "sizes"), EXAMPLES)
def test_a_stored_layer_is_the_same_layer(link, sizes):
    for layer in link:
        stored = json.loads(json.dumps(heading(layer) | layer.to_object()))
        again = parse_layer(stored)
        assert type(again) is type(layer)
        assert json.dumps(again.facts()) == json.dumps(layer.facts())
        assert again.to_object() == layer.to_object()
