"""A turbo code: two recursive encoders, an interleaver between them, and the order of their outputs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blindfec.arrays import Bits, Flags, Integers
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.polynomials import fed_back, filtered

MESSAGE = (0, 0)


@dataclass(frozen=True)
class Multiplex:
    """The outputs of one step in the order sent, each as its encoder and its place among that one's taps.

    Place 0 is the encoder's input, so (0, 0) is the message. `puncturing` has a row for each output.
    """

    outputs: tuple[tuple[int, int], ...]
    puncturing: tuple[str, ...] = ()

    @cached_property
    def pattern(self) -> ConvolutionalCode:
        """A stand-in that counts steps and symbols."""
        return ConvolutionalCode((1,) * len(self.outputs), 0, self.puncturing)

    def places(self, steps: int) -> Integers:
        """The symbol that carries each output at each step, or -1."""
        return self.pattern.places(steps)

    def sends(self, output: tuple[int, int], steps: int) -> Flags:
        return self.pattern.kept(steps)[:, self.outputs.index(output)]


@dataclass(frozen=True, eq=False)
class TurboCode:
    """`taps` has each encoder's feedback and then its forward polynomials, with bit i the tap on delay i.

    The second encoder takes message bit `order[t]` at step t. A "parallel" tail empties both registers in
    further steps, of which only the first one's input is sent. A "serial" tail sends the input and the
    parities of the first encoder's, and then those of the second's.
    """

    taps: tuple[tuple[int, ...], tuple[int, ...]]
    multiplex: Multiplex
    order: Integers
    tail: str = "none"

    @property
    def k(self) -> int:
        return len(self.order)

    @cached_property
    def n(self) -> int:
        return 1 + max(int(table.max()) for table in self.places)

    def tail_steps(self, encoder: int) -> int:
        return (self.taps[encoder][0].bit_length() - 1) * (self.tail != "none")

    @cached_property
    def places(self) -> list[Integers]:
        """For each encoder, step and tap, the symbol that carries it, or -1."""
        tables = [np.full((self.k + self.tail_steps(e), len(self.taps[e])), -1) for e in (0, 1)]
        sent = self.multiplex.places(self.k + self.tail_steps(0) * (self.tail == "parallel"))
        for (encoder, tap), column in zip(self.multiplex.outputs, sent.T, strict=True):
            tables[encoder][: len(column), tap] = column
        tables[1][: self.k, 0] = tables[0][self.order, 0]
        following = int(sent.max()) + 1
        for table in tables if self.tail == "serial" else ():
            table[self.k :] = following + np.arange(table[self.k :].size).reshape(-1, table.shape[1])
            following += table[self.k :].size
        return tables

    def encode(self, messages: Bits) -> Bits:
        """One word a row."""
        words = np.zeros((len(messages), self.n + 1), np.uint8)  # the last column takes what is not sent
        for encoder, inputs in enumerate((messages, messages[:, self.order])):
            taps = self.taps[encoder]
            register = np.pad(fed_back(inputs, taps[0]), ((0, 0), (0, self.tail_steps(encoder))))
            for polynomial, places in zip(taps, self.places[encoder].T, strict=True):
                words[:, places] = filtered(register, polynomial)
        return words[:, :-1]
