"""The Layer class: one step of a link, which can send, receive, describe itself and be found."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pkgutil import resolve_name
from typing import Any, ClassVar, Protocol

import numpy as np

from blindfec.budget import Budget
from blindfec.codes.code import Code
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.records import from_object, to_object
from blindfec.layers.base.signal import Frames, Signal
from blindfec.recovery.options import Options
from blindfec.recovery.result import CodeResult

# Every subclass that has a `kind` of its own, by kind and form. `layers.registry` imports their modules.
CLASSES: dict[tuple[str, str], type["Layer"]] = {}


class Receiver(Protocol):
    """Undoes a layer on a stream. Any chunking gives the same output, in bounded memory."""

    def push(self, chunk: Any, final: bool) -> Signal:
        """What this chunk completes. A `final` one, which may be empty, ends the stream."""


@dataclass(frozen=True, eq=False)
class Layer(ABC):
    """Subclasses are frozen dataclasses whose fields are the keys of the code file.

    They check their fields in `__post_init__`, and raise InputError for a value that cannot work.
    """

    kind: ClassVar[str]
    form: ClassVar[str] = ""  # tells apart the classes of one kind
    takes: ClassVar[tuple[type, ...]] = (Frames,)  # the signals that it receives
    also_searches: ClassVar[tuple[type, ...]] = ()  # those in which `find` proposes outer layers too
    gives: ClassVar[type | None] = None  # None for the same type as it took
    is_check: ClassVar[bool] = False  # whether it is a code or CRC, and so can prove a link
    wraps_codes: ClassVar[bool] = False  # whether it is a code that most often has another inside it
    needs_check: ClassVar[bool] = False  # whether it is stated inside a code only with a check behind it
    names_matrices: ClassVar[bool] = False  # whether `find` is also given the words of a bare matrix
    remembers: ClassVar[bool] = False  # whether a frame depends on earlier ones, and so needs `receiver`
    follows_hints: ClassVar[bool] = False  # whether `find` heeds n, k, the offset, the method and --invert
    finder: ClassVar[str | None] = None  # "module:function" that does `find`, imported only by a search
    search_share: ClassVar[float] = 1.0  # of the work on one signal, beside other layers' `find`

    def __init_subclass__(cls) -> None:
        if "kind" in cls.__dict__:
            CLASSES[cls.kind, cls.form] = cls

    @abstractmethod
    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        """What a transmitter makes of a whole signal of +1 and -1.

        A layer that cuts a stream into frames is given Frames. The link joins any that it returns.
        """

    @abstractmethod
    def describe(self) -> str:
        """A phrase for the summary, such as "CRC-16/X-25"."""

    def receive_frames(self, frames: Frames) -> Frames:
        """For a layer that takes Frames. Each frame stands alone, and one that fails a check is dropped."""
        raise NotImplementedError

    def receiver(self) -> Receiver:
        """For a layer that takes a Stream, or that `remembers`."""
        raise NotImplementedError

    def receive(self, signal: Signal) -> Signal:
        """Undo this layer on a whole signal."""
        if isinstance(signal, Frames) and not self.remembers:
            return self.receive_frames(signal)
        return self.receiver().push(signal, final=True)

    @classmethod
    def find(cls, signal: Any, context: "Context") -> Iterator["Proposal | None"]:
        """Propose layers for a signal, cheapest first, and end when nothing is left to try.

        Count work with `context.budget.spend`, and yield None at least every tenth of a unit.
        """
        return resolve_name(cls.finder)(signal, context) if cls.finder else iter(())

    def weigh(self, received: Any, output: Any) -> float:
        """Bits of evidence: what this layer explains of `received` beyond a fair model of payload.

        It is 0 for a layer that only a later one can bear out, and below 0 for one that does not fit.
        """
        return 0.0

    @property
    def explains_frames(self) -> bool:
        """False for a check that leaves a long part of each frame unexplained, where a code may lie."""
        return True

    def frame_bits(self, received: int | None) -> int | None:
        """The length of the frames that come out, from that of those that go in. None where it varies."""
        return received

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        """The block code of the payload's words before this layer is undone, from the one after it.

        `received` is the length of the frames that go in, if they have one.
        """
        return inner

    def followed_by(self, following: "Layer") -> "Layer":
        """This layer as it receives before the next. A code may leave its failed words to an outer code."""
        return self

    def merged(self, following: "Layer") -> "tuple[Layer, ...] | None":
        """A plainer way to write this layer and the next, if there is one. It must receive the same."""
        return None

    @property
    def is_weak_check(self) -> bool:
        """Whether a larger code may well hold these checks among its own."""
        return False

    def notes(self) -> tuple[str, ...]:
        """What a capture cannot settle about this layer, and how to override it."""
        return ()

    def to_object(self) -> dict[str, Any]:
        """The layer's entry in the code file, without its kind and form."""
        return to_object(self)

    @classmethod
    def from_object(cls, content: dict[str, Any]) -> "Layer":
        return from_object(cls, content, f'the layer "{cls.kind}"')

    def facts(self) -> dict[str, Any]:
        """The layer's entry in `recover --json`: its parameters, and whatever follows from them."""
        return self.to_object()


@dataclass(frozen=True)
class Context:
    """What a `find` may know. `outer` holds the layers already undone, from the air inwards.

    `received` is the signal that went into the last of them.
    """

    hints: Hints
    options: Options
    budget: Budget
    outer: tuple[Layer, ...] = ()
    received: Signal | None = None

    def after(self, *kinds: str) -> bool:
        return any(layer.kind in kinds for layer in self.outer)

    def within(self, *kinds: str) -> bool:
        """As `after`, but a code on the whole stream does not count once a marker is found behind it."""
        outer = [layer.kind for layer in self.outer]
        start = outer.index("marker") if "marker" in outer else 0
        return any(kind in kinds for kind in outer[start if "convolutional" in outer[:start] else 0 :])


@dataclass(frozen=True)
class Proposal:
    """Layers that may come next, from the air inwards. The search receives through them and weighs them.

    `naming_bits` is log2 of one over their prior chance: about log2 of the number of choices tried.
    `code_result` is the engine's verdict on a block code among them, and explains a failure where there
    are no layers. A `provisional` proposal is reported if the search ends, but is not built on.
    A `screened` guess passed a test of the finder's own, and gets the work of a proven one, though later
    layers must still pay for its naming. `name` is that of a known link. A `covered` one has no layers: it
    says that the same finder's search further out takes in this signal, and so earns its weight.
    A `sole` one is the only way to read the signal, so that the search drops all others.
    `replaces` counts the last of the outer layers that these layers stand in for.
    A marker `may_be_levels` if it is just what a differential coder makes of one, in frames of even parity.
    """

    layers: tuple[Layer, ...]
    naming_bits: float = 0.0
    notes: tuple[str, ...] = ()
    code_result: CodeResult | None = None
    provisional: bool = False
    screened: bool = False
    name: str | None = None
    covered: bool = False
    sole: bool = False
    replaces: int = 0
    may_be_levels: bool = False


def receive_through(layers: Iterable[Layer], signal: Signal) -> Signal:
    for layer in layers:
        signal = layer.receive(signal)
    return signal


def since_last_check(layers: Sequence[Layer]) -> list[Layer]:
    """The layers behind the last code or CRC, from the inside outwards."""
    return list(takewhile(lambda layer: not layer.is_check, reversed(layers)))


def frame_sizes(layers: Iterable[Layer]) -> list[int | None]:
    """The length of the frames that go into each layer, and of those that come out of the last."""
    sizes: list[int | None] = [None]
    for layer in layers:
        sizes.append(layer.frame_bits(sizes[-1]))
    return sizes
