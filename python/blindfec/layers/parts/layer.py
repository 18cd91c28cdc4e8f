"""A frame of several parts, each a block of short words under a code of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from blindfec.arrays import Bits, Flags, Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode, message_positions
from blindfec.codes.identify import identify
from blindfec.errors import InputError, whole
from blindfec.gf2.bits import pack
from blindfec.gf2.elimination import rank
from blindfec.layers.base.evidence import MOST_FIELDS, check_evidence, error_bits
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.records import from_object
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.layers.block.codec import Codec
from blindfec.layers.block.evidence import block_evidence
from blindfec.layers.block.storage import code_object, parse_code
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.parts.likelihoods import LLR_SCALES
from blindfec.layers.parts.product import Product
from blindfec.limits import LONGEST_CODE

__all__ = ["Part", "Parts", "Product"]

FEWEST_COUNTER_BITS = 3


@dataclass(frozen=True)
class Part:
    """From symbol `start`, `blocks` of `depth` words each, interleaved bit by bit, under `codes[code]`."""

    start: int
    code: int = 0
    depth: int = 1
    blocks: int = 1

    def __post_init__(self) -> None:
        whole("the start of a part", self.start, 0, LONGEST_CODE)
        whole("the depth of a part", self.depth, 1, LONGEST_CODE)
        whole("the blocks of a part", self.blocks, 1, LONGEST_CODE // self.depth)

    def places(self, n: int) -> Integers:
        """The symbols of each word, one word a row."""
        block = np.arange(self.blocks * n * self.depth).reshape(self.blocks, n, self.depth)
        return self.start + block.transpose(0, 2, 1).reshape(-1, n)


@dataclass(frozen=True, eq=False)
class Parts(Layer):
    """Messages come out word by word, with the symbols between and after the parts in their places."""

    kind = "block"
    form = "parts"
    is_check = True
    search_share = 2.0
    finder = "blindfec.layers.parts.finding:find_parts"
    names_matrices = True

    codes: tuple[Code, ...]
    parts: tuple[Part, ...]

    def __post_init__(self) -> None:
        end = 0
        for part in self.parts:
            code = self.codes[whole("the code of a part", part.code, 0, len(self.codes) - 1)]
            if part.start < end or code.punctured:
                raise InputError("parts come in order, do not overlap, and have no punctured code")
            end = whole("the end of a part", part.start + part.blocks * part.depth * code.n, 1, LONGEST_CODE)
        if not self.parts or {part.code for part in self.parts} != set(range(len(self.codes))):
            raise InputError("a frame of parts has at least one, and uses each of its codes")

    @cached_property
    def word_places(self) -> list[Integers]:
        """For each code, the symbols of its words, one word a row."""
        return [
            np.vstack([part.places(code.n) for part in self.parts if part.code == index])
            for index, code in enumerate(self.codes)
        ]

    @property
    def end(self) -> int:
        return max(int(places.max()) for places in self.word_places) + 1

    @cached_property
    def kept(self) -> Integers:
        """The symbols before `end` that come out, in their order."""
        pieces, end = [], 0
        for part in self.parts:
            code = self.codes[part.code]
            places = part.places(code.n)
            pieces += [np.arange(end, part.start), places[:, message_positions(code)].ravel()]
            end = part.start + places.size
        return np.concatenate(pieces)

    @cached_property
    def _coded(self) -> Integers:
        return np.concatenate([places.ravel() for places in self.word_places])

    @cached_property
    def _codecs(self) -> list[Codec]:
        return [Codec(code, Framing(code.n, code.n)) for code in self.codes]

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        def encoded(values: Floats) -> Floats:
            if len(values) < len(self.kept):
                raise InputError(f"this link sends frames of at least {len(self.kept)} bits")
            bits = np.zeros(self.end, np.uint8)
            bits[self.kept] = values[: len(self.kept)] > 0
            for code, places in zip(self.codes, self.word_places, strict=True):
                bits[places] = encode(code, bits[places[:, message_positions(code)]])
            return np.concatenate([signs(bits), values[len(self.kept) :]])

        return signal.mapped(encoded)

    def receive_frames(self, frames: Frames) -> Frames:
        long_enough = self._long_enough(frames)
        rows = long_enough.rows(self.end)
        sent, passed = self._decoded(rows)
        corrected, output = np.count_nonzero(rows * signs(sent) < 0, axis=1), list[Frame]()
        for index in np.flatnonzero(passed).tolist():
            frame, row = long_enough.frames[index], rows[index]
            row[self._coded] = signs(sent[index, self._coded]) * np.abs(row).max()  # surer than any other
            values = np.concatenate([row[self.kept], frame.values[self.end :]])
            output.append(frame.decoded(values, int(corrected[index])))
        return Frames(tuple(output), frames.open_ended)

    def _decoded(self, rows: Floats) -> tuple[Bits, Flags]:
        """The likeliest bits of each row, and whether all its words passed."""
        sent, passed = (rows > 0).view(np.uint8), np.ones(len(rows), bool)
        for codec, places in zip(self._codecs, self.word_places, strict=True):
            words = codec.decoder.decode(rows[:, places].reshape(-1, codec.code.n))
            sent[:, places] = encode(codec.code, words.words).reshape(-1, *places.shape)
            passed &= words.success.reshape(-1, len(places)).all(axis=1)
        return sent, passed

    def weigh(self, received: Frames, output: Frames) -> float:
        """Each code must stand by itself. Whole frames then give the fuller count."""
        frames = self._long_enough(received.sure())
        rows = Frames(frames.frames[:MOST_FIELDS]).rows(self.end)
        pooled = zip(self._codecs, self.word_places, strict=True)
        bits = [block_evidence(codec, rows[:, places].reshape(-1, codec.code.n)) for codec, places in pooled]
        if min(bits) <= 0:
            return min(bits)
        sent, passed = self._decoded(rows)
        if _are_counted(sent[passed][:, self._coded], len(self._coded) // 4):
            return 0.0
        costs = error_bits(rows[:, self._coded], sent[:, self._coded], LLR_SCALES)[passed]
        parity = list(np.delete(sent[passed], self.kept, axis=1))
        return max(sum(bits), check_evidence(parity, len(rows), costs.tolist())) * len(frames) / len(rows)

    def frame_bits(self, received: int | None) -> int | None:
        return received and received - self.end + len(self.kept)

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        width = received if received and self.end <= received <= LONGEST_CODE else self.end
        kept = np.append(self.kept, np.arange(self.end, width))
        pooled = list(zip(self.codes, self.word_places, strict=True))
        rows = [word[row] for code, places in pooled for word in places for row in code.rows]
        constants = [np.tile(code.constants, len(places)) for code, places in pooled]
        if inner and not inner.punctured and inner.width <= len(kept):
            rows, constants = rows + [kept[row] for row in inner.rows], [*constants, inner.constants]
        return Code.from_rows(rows, width, np.concatenate(constants))

    @property
    def is_weak_check(self) -> bool:
        """Checks that equal 1 may be those few of a code's that a scrambler changes alike in each word."""
        return any(code.constants.any() for code in self.codes)

    def describe(self) -> str:
        def phrase(part: dict[str, Any]) -> str:
            named = f"({part['n']},{part['k']})" + f" {part['name']}" * bool(part["name"])
            depth = f" interleaved to depth {part['depth']}" * (part["depth"] > 1)
            return f"{part['blocks'] * part['depth']} x {named}{depth}"

        return "frames of short words: " + ", then ".join(map(phrase, self.facts()["parts"]))

    def to_object(self) -> dict[str, Any]:
        return {"codes": list(map(code_object, self.codes)), "parts": [vars(part) for part in self.parts]}

    @classmethod
    def from_object(cls, content: dict[str, Any]) -> "Parts":
        codes, parts = content.get("codes"), content.get("parts")
        if not all(type(items) is list and all(type(i) is dict for i in items) for items in (codes, parts)):
            raise InputError('a frame of parts has "codes" and "parts", each a list of objects')
        return cls(
            tuple(map(parse_code, content["codes"])),
            tuple(from_object(Part, part, "a part") for part in content["parts"]),
        )

    def facts(self) -> dict[str, Any]:
        codes = [
            {"n": code.n, "k": code.k, "name": identify(code, catalog=False).name} for code in self.codes
        ]
        whole_frame = codes[0] if len(codes) == 1 else {"n": None, "k": None, "name": None}
        return whole_frame | {"parts": [codes[part.code] | vars(part) for part in self.parts]}

    def _long_enough(self, frames: Frames) -> Frames:
        return Frames(tuple(frame for frame in frames if len(frame) >= self.end))


def _are_counted(frames: Bits, most_bits: int) -> bool:
    """Whether the frames fill a small span, as a counter's do. Any linear map of that holds short codes."""
    distinct = np.unique(frames, axis=0)
    bits = rank(pack(distinct ^ distinct[:1]), frames.shape[1])
    return FEWEST_COUNTER_BITS <= bits <= most_bits and 2 * len(distinct) > 1 << bits
