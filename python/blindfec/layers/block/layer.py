"""The block code as a layer: any binary linear code, given by its parity checks."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.identify import identify
from blindfec.codes.identity import Identity
from blindfec.errors import InputError
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.records import from_object, to_object
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.block.codec import Codec, StreamReceiver
from blindfec.layers.block.evidence import block_evidence
from blindfec.layers.block.storage import code_object, parse_code
from blindfec.layers.block.words.framer import frame
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.scrambler.sequences import scrambler_bits

STRONG_OUTER_CHECKS = 128  # an outer code with fewer would pass too many of the words that failed


@dataclass(frozen=True)
class WordLayout:
    """Where the words lie. A frame opens with `words` of them, or is full of them if that is None.

    In a stream, a word starts at `offset` and then every `period` symbols, and `scrambler` restarts with
    each word; the receiver corrects the offset and the polarity by the code. In frames, `offset` only
    records where the first word lay in the capture that was searched. `fixed` is as in a Framing.
    """

    words: int | None = 1
    offset: int = 0
    period: int | None = None
    scrambler: str | None = None
    fixed: str | None = None


@dataclass(frozen=True, eq=False)
class Block(Layer):
    """Decodes words and gives their messages as frames. The checks of `code` may be only some of them.

    `identity` is what a search made of the code, and is not stored. Nor is `keeps_failed`, as in a Codec.
    """

    kind = "block"
    takes = (Stream, Frames)
    gives = Frames
    is_check = True
    follows_hints = True
    search_share = 4.0  # no other finder has so much to try
    finder = "blindfec.layers.block.finder:find_block"

    code: Code
    layout: WordLayout = field(default_factory=WordLayout)
    identity: Identity | None = None
    keeps_failed: bool = False

    def __post_init__(self) -> None:
        scrambler_bits(self.framing.scrambler or "0", 1)  # building the framing checks the rest

    @cached_property
    def framing(self) -> Framing:
        """The layout as that of a stream with no marker."""
        fields: dict[str, Any] = asdict(self.layout) | {"period": self.layout.period or self.code.n}
        return Framing(self.code.n, **fields)

    @cached_property
    def codec(self) -> Codec:
        return Codec(self.code, self.framing, self.keeps_failed)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        """One frame for each frame of messages. Joined, they are the stream."""
        assert isinstance(signal, Frames)
        sent = self.codec.encode(signal)
        if self.layout.period is None:
            return sent
        n = self.code.n
        words = sent.joined().values.reshape(-1, n)
        filler = signs(rng.integers(0, 2, (len(words), self.layout.period - n)))
        return Stream(np.hstack([words, filler]).ravel())

    def receive_frames(self, frames: Frames) -> Frames:
        return self.codec.decode(frames)

    def receiver(self) -> Receiver:
        return StreamReceiver(self.codec)

    def followed_by(self, following: Layer) -> Layer:
        outer = following.code.algebraic if isinstance(following, Block) else None
        is_strong = outer and outer.word_checks >= STRONG_OUTER_CHECKS
        return replace(self, keeps_failed=True) if is_strong else self

    @property
    def is_weak_check(self) -> bool:
        return self.code.check_count <= 2

    def describe(self) -> str:
        name = self.code.name or (self.identity and self.identity.name)
        return f"block code ({self.code.n},{self.code.k})" + f", {name}" * bool(name)

    def weigh(self, received: Signal, output: Frames) -> float:
        if isinstance(received, Frames):
            words = self.codec.cut(received)[0]
            return block_evidence(self.codec, words, len(words) / max(1, len(received)))
        return block_evidence(self.codec, frame(received.values, self.framing))

    def frame_bits(self, received: int | None) -> int | None:
        if not self.codec.joins:
            return self.code.k
        words = self.layout.words or (received and received // self.code.n)
        return words and words * self.code.k

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        code = self.code
        if inner is None or inner.punctured or inner.width != code.k:
            return code
        rows: list[Any] = [*code.rows, *(self.codec.frame_columns[row] for row in inner.rows)]
        constants = np.append(code.constants, inner.constants)
        return Code.from_rows(rows, code.width, constants, punctured=code.punctured)

    def to_object(self) -> dict[str, Any]:
        usual = to_object(WordLayout())
        layout = {key: value for key, value in to_object(self.layout).items() if value != usual[key]}
        return layout | code_object(self.code)

    @classmethod
    def from_object(cls, content: dict[str, Any]) -> "Block":
        layout = from_object(WordLayout, content, 'the layer "block"')
        if layout.scrambler and layout.period is None:
            raise InputError('the layer "block" has a "scrambler" only with a "period", in a stream')
        return cls(parse_code(content), layout)

    def facts(self) -> dict[str, Any]:
        code = self.code
        identity = self.identity or identify(code, catalog=False)
        known: dict[str, Any] = {"n": code.n, "k": code.k, "words": self.layout.words}
        known |= {
            "scrambler": self.layout.scrambler,
            "algebraic": code.algebraic and to_object(code.algebraic),
        }
        return known | asdict(replace(identity, name=identity.name or code.name))
