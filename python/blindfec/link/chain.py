"""The Link value: layers from the air to the data, and sending and receiving through them all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.layers.base.layer import Layer, frame_sizes, receive_through
from blindfec.layers.base.signal import ComplexStream, Frames, Signal, Stream
from blindfec.limits import MOST_LAYERS

SIGNAL_NAMES = {Stream: "a stream", ComplexStream: "complex symbols", Frames: "frames"}


@dataclass(frozen=True)
class Link:
    """How a transmitter's data became the symbols of a capture: `layers`, from the air to the data.

    `name` is that of a known framing.
    """

    layers: tuple[Layer, ...]
    name: str | None = None

    def __post_init__(self) -> None:
        if len(self.layers) > MOST_LAYERS:
            raise InputError(f"a link has at most {MOST_LAYERS} layers, not {len(self.layers)}")

    def __iter__(self) -> Iterator[Layer]:
        return iter(self.layers)

    def __len__(self) -> int:
        return len(self.layers)

    def __repr__(self) -> str:
        return f"<Link {self.name or 'unnamed'}: {'; '.join(layer.describe() for layer in self.layers)}>"

    @property
    def takes(self) -> type:
        """The signal on the air: a stream, unless the first layer needs complex symbols or frames."""
        return Stream if not self.layers or Stream in self.layers[0].takes else self.layers[0].takes[0]

    def signal_types(self, first: type | None = None) -> list[type]:
        """What goes into each layer, and what comes out of the last. Raises where two do not fit."""
        types = [first or self.takes]
        for number, layer in enumerate(self.layers, 1):
            if types[-1] not in layer.takes:
                wanted, given = SIGNAL_NAMES[layer.takes[0]], SIGNAL_NAMES[types[-1]]
                raise InputError(f"layer {number} ({layer.kind}) takes {wanted}, but would get {given}")
            types.append(layer.gives or types[-1])
        return types

    @property
    def frame_bits(self) -> list[int | None]:
        return frame_sizes(self.layers)

    @cached_property
    def code(self) -> Code | None:
        """The whole visible code of the payload's words, with its interleaving and any CRC inside it."""
        code = None
        for layer, size in reversed(list(zip(self.layers, self.frame_bits, strict=False))):
            code = layer.visible_code(code, size)
        return code

    @cached_property
    def receiving_layers(self) -> tuple[Layer, ...]:
        """Each layer as it receives before the next."""
        return (
            *(layer.followed_by(following) for layer, following in pairwise(self.layers)),
            *self.layers[-1:],
        )

    def simplified(self) -> "Link":
        """The same link, with neighbours merged wherever that is plainer."""
        layers, index = self.layers, 0
        while index < len(layers) - 1:
            merged = layers[index].merged(layers[index + 1])
            if merged is None:
                index += 1
            else:
                layers, index = (*layers[:index], *merged, *layers[index + 2 :]), max(0, index - 1)
        return replace(self, layers=layers)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        """What a transmitter makes of frames of +1 and -1, or of a stream if the link has no frames."""
        for layer, taken in reversed(list(zip(self.layers, self.signal_types(), strict=False))):
            signal = layer.send(signal, rng)
            if isinstance(signal, Frames) and taken is not Frames:
                signal = signal.joined()
        return signal

    def receive(self, signal: Signal) -> Signal:
        """Undo every layer on a whole signal."""
        self.signal_types(type(signal))
        return receive_through(self.receiving_layers, signal)
