"""A new kind of layer is one module: here it is, and nothing else knows of it."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import blindfec
from blindfec.layers.base.layer import CLASSES, Layer, Proposal
from blindfec.layers.base.signal import Stream
from blindfec.layers.crc.layer import Crc
from blindfec.layers.hdlc import Hdlc
from transmitters import find, frames, kinds, packets, transmit


@pytest.fixture
def pilots():
    @dataclass(frozen=True)
    class Pilots(Layer):
        """Every `spacing`th symbol is a 1 that carries no data."""

        kind = "pilots"
        takes = (Stream,)

        spacing: int

        def send(self, signal, rng):
            return Stream(np.insert(signal.values, range(0, len(signal), self.spacing - 1), 1))

        def receiver(self):
            return self

        def push(self, chunk, final):
            return Stream(chunk.values[(np.arange(len(chunk)) + int(chunk.origin)) % self.spacing > 0])

        def describe(self):
            return f"a pilot in {self.spacing} symbols"

        def weigh(self, received, output):
            ones = received.values[:: self.spacing] > 0
            return float(np.log2(np.where(ones, 1.8, 0.2)).sum())

        @classmethod
        def find(cls, signal, context):
            best = max(map(cls, range(3, 11)), key=lambda layer: layer.weigh(signal, None))
            if not context.outer:
                yield Proposal((best,), naming_bits=3)

    yield Pilots
    del CLASSES["pilots", ""]


def test_a_new_kind_is_found_stored_and_undone(pilots, tmp_path):
    sent = packets(20, 20, 60)
    symbols = transmit((pilots(5), Hdlc(), Crc.named("CRC-32")), sent)
    found = find(symbols)
    assert kinds(found) == ["pilots", "hdlc", "crc"]
    blindfec.save_code(found, tmp_path / "found.json")
    assert json.loads((tmp_path / "found.json").read_text())["layers"][0] == {"kind": "pilots", "spacing": 5}
    assert frames(symbols, tmp_path / "found.json") == sent


def test_a_fault_in_one_finder_costs_no_other_result(pilots):
    pilots.weigh = lambda *_: 1 / 0
    sent = packets(20, 20, 60)
    symbols = transmit((Hdlc(), Crc.named("CRC-32")), sent)
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        assert frames(symbols, find(symbols)) == sent
