"""A Reed-Solomon code as a layer: one block of interleaved words in each frame."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.reed_solomon.binary_image import binary_image
from blindfec.layers.reed_solomon.code import ReedSolomonCode
from blindfec.layers.reed_solomon.decoding import decode_frames
from blindfec.layers.reed_solomon.encoding import encode_frames
from blindfec.layers.reed_solomon.evidence import weigh


@dataclass(frozen=True)
class ReedSolomon(ReedSolomonCode, Layer):
    """Decodes the block that opens each frame, and gives its message. Its fields are those of the code."""

    kind = "block"
    form = "reed-solomon"
    is_check = True
    finder = "blindfec.layers.reed_solomon.search.finding:find_reed_solomon"
    search_share = 3.0  # two links in five have one, and its first trials are cheap
    also_searches = (Stream,)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        return encode_frames(self, signal, rng)

    def receive_frames(self, frames: Frames) -> Frames:
        return decode_frames(self, frames)

    def weigh(self, received: Frames, output: Frames) -> float:
        return weigh(self, received)

    def frame_bits(self, received: int | None) -> int | None:
        length = self.word_length(received)
        return length and (length - self.roots) * self.row_bits

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        length = self.word_length(received)
        return binary_image(self, length, inner) if length else None

    def describe(self) -> str:
        size = f"({self.length},{self.length - self.roots})" if self.length else f"(k+{self.roots},k)"
        options = {
            f"in steps of {self.step}": self.step > 1,
            "dual basis": self.dual_basis,
            f"depth {self.depth}": self.depth > 1,
            "lowest power first": self.lowest_power_first,
            "parity first": self.parity == "first",
            "parity word by word": self.parity_by_word,
            "back to back": self.blocks > 1,
            f"over {len(self.header)} bits of the marker": bool(self.header),
        }
        roots = f"roots {self.first_root} to {self.first_root + self.roots - 1}"
        return ", ".join(
            [f"Reed-Solomon {size} over {self.field_polynomial:#x}", roots, *filter(options.get, options)]
        )

    def facts(self) -> dict[str, Any]:
        n, k = self.length and self.length * self.row_bits, self.frame_bits(None)
        identity = Identity(self.catalogue_name(self.length or self.order))
        if self.depth > 1:
            inner = (n // self.depth, k // self.depth) if n and k else None
            identity = replace(identity, interleaver_depth=self.depth, inner=inner)
        return {"n": n, "k": k} | asdict(identity) | self.to_object()
