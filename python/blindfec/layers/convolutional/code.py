"""A convolutional code of rate 1/n, with its inverted outputs, feedback and puncturing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blindfec.arrays import Bits, Flags, Floats, Integers
from blindfec.layers.convolutional.polynomials import fed_back, filtered

LONGEST_CONSTRAINT = 15


@dataclass(frozen=True)
class ConvolutionalCode:
    """`taps` has a polynomial for each output, and bit j of `inverted` complements output j.

    `puncturing` has a row for each output, with a 1 for each step of the period at which it is sent.
    """

    taps: tuple[int, ...]
    inverted: int = 0
    puncturing: tuple[str, ...] = ()
    feedback: int = 1

    @property
    def constraint_length(self) -> int:
        return max(*self.taps, self.feedback).bit_length()

    @property
    def memory(self) -> int:
        return self.constraint_length - 1

    @cached_property
    def sent(self) -> Flags:
        """For each step of a period, which outputs are sent."""
        return np.array([list(row) for row in self.puncturing or "1" * len(self.taps)]).T == "1"

    @property
    def period_steps(self) -> int:
        return len(self.sent)

    @cached_property
    def period_symbols(self) -> int:
        return int(self.sent.sum())

    @property
    def rate(self) -> float:
        return self.period_steps / self.period_symbols

    @property
    def ones_response(self) -> int:
        """The outputs that change when every bit in the register is complemented."""
        return sum((taps.bit_count() & 1) << output for output, taps in enumerate(self.taps))

    @property
    def transparent(self) -> bool:
        """Whether a codeword of the other polarity is a codeword too."""
        return self.ones_response == (1 << len(self.taps)) - 1

    def kept(self, steps: int) -> Flags:
        return np.tile(self.sent, (-(-steps // self.period_steps), 1))[:steps]

    def places(self, steps: int) -> Integers:
        """For each step and output, the symbol that carries it, or -1."""
        kept = self.kept(steps)
        return np.where(kept, kept.cumsum().reshape(kept.shape) - 1, -1)

    def labels(self) -> Integers:
        """The outputs for each content of the register, the first one lowest."""
        labels = np.array([self.inverted])
        for delay in range(self.constraint_length):
            tapped = sum((taps >> delay & 1) << output for output, taps in enumerate(self.taps))
            labels = np.append(labels, labels ^ tapped)
        return labels

    def symbols_in(self, steps: int) -> int:
        periods, rest = divmod(steps, self.period_steps)
        return periods * self.period_symbols + int(self.sent[:rest].sum())

    def steps_in(self, symbols: int) -> int:
        """The whole steps that so many symbols hold."""
        periods, rest = divmod(symbols, self.period_symbols)
        return periods * self.period_steps + (
            int((self.sent.sum(axis=1).cumsum() <= rest).sum()) if rest else 0
        )

    def outputs(self, register: Bits) -> Bits:
        """Every output at every step, from the bits that enter a register of zeros."""
        streams = [filtered(register, taps) ^ (self.inverted >> j & 1) for j, taps in enumerate(self.taps)]
        return np.stack(streams, axis=1).astype(np.uint8)

    def encode(self, message: Bits, termination: str = "truncated") -> Bits:
        """The bits sent. The register starts at zero, or for "tail-biting" as the message leaves it."""
        register, lead = fed_back(message, self.feedback), 0
        if termination == "terminated":
            register = np.append(register, np.zeros(self.memory, np.uint8))
        elif termination == "tail-biting" and len(register):
            lead = self.memory
            register = register.take(np.arange(-lead, len(register)), mode="wrap")
        return self.outputs(register)[lead:][self.kept(len(register) - lead)]

    def depunctured(self, values: Floats) -> Floats:
        """A row for each whole step, with erasures for the outputs that were not sent."""
        steps = self.steps_in(len(values))
        if not self.puncturing:
            return values[: steps * len(self.taps)].reshape(steps, len(self.taps))
        table = np.zeros((steps, len(self.taps)), np.float32)
        table[self.kept(steps)] = values[: self.symbols_in(steps)]
        return table
