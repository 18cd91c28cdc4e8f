"""The polar code as a layer. E. Arikan, "Channel polarization" (2009)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blindfec.arrays import Bits, Doubles, Flags, Floats, Integers
from blindfec.errors import InputError, whole
from blindfec.layers.base.evidence import error_bits
from blindfec.layers.parts.likelihoods import LLR_SCALES, llrs_of
from blindfec.layers.parts.one_word import OneWord
from blindfec.layers.polar.cancellation import bit_reversal, cancel, transform

LONGEST = 1 << 13
FLIPS = 8  # of the least sure decisions, each tried alone on a word that fails


@dataclass(frozen=True, eq=False)
class Polar(OneWord):
    """The message fills the inputs that are not `frozen` at 0, in order, or if `systematic` those symbols.

    With `bit_reversed`, symbols are sent in the order of their indices read backwards, as by gr-fec.
    """

    kind = "block"
    form = "polar"
    search_share = 4.0  # its search is short, and must end before that for any block code does
    finder = "blindfec.layers.polar.finding:find_polar"
    names_matrices = True

    length: int
    frozen: tuple[int, ...]
    bit_reversed: bool = False
    systematic: bool = False

    def __post_init__(self) -> None:
        if whole("the length of a polar code", self.length, 4, LONGEST).bit_count() > 1:
            raise InputError(f"the length of a polar code is a power of 2, not {self.length}")
        if not self.frozen or not set(self.frozen) < set(range(self.length)):
            raise InputError(f'"frozen" lists some of the inputs from 0 to {self.length - 1}, but not all')

    @property
    def n(self) -> int:
        return self.length

    @cached_property
    def _is_frozen(self) -> Flags:
        return np.isin(np.arange(self.length), self.frozen)

    @cached_property
    def _order(self) -> Integers:
        return bit_reversal(self.length) if self.bit_reversed else np.arange(self.length)

    @cached_property
    def free(self) -> Integers:
        return self._order[~self._is_frozen]

    def encode(self, messages: Bits) -> Bits:
        inputs = np.zeros((len(messages), self.length), np.uint8)
        inputs[:, ~self._is_frozen] = messages
        # The transform is triangular, so correcting the inputs by what is wrong settles one level a round.
        for _ in range(self.length.bit_length() * self.systematic):
            inputs[:, ~self._is_frozen] ^= transform(inputs)[:, ~self._is_frozen] ^ messages
        return transform(inputs)[:, self._order]

    def decode(self, words: Floats) -> Bits:
        """By successive cancellation, and again with a doubtful decision flipped."""
        sent, margins = self._cancelled(words, np.full(len(words), -1))
        failed = np.flatnonzero(~self.passes(error_bits(words, sent, LLR_SCALES)))
        if len(failed):
            flips = np.argsort(margins[failed], axis=1)[:, :FLIPS]
            again = np.repeat(words[failed], flips.shape[1], axis=0)
            retried = self._cancelled(again, flips.ravel())[0]
            best = error_bits(again, retried, LLR_SCALES).reshape(flips.shape).argmin(axis=1)
            sent[failed] = retried.reshape(*flips.shape, -1)[np.arange(len(failed)), best]
        return sent[:, self.free] if self.systematic else transform(sent[:, self._order])[:, ~self._is_frozen]

    def _cancelled(self, words: Floats, flips: Integers) -> tuple[Bits, Doubles]:
        """The words as sent, and how sure each decision was. `flips` names an input of each, or is -1."""
        margins = np.full(words.shape, np.inf)

        def decide(index: int, means: Doubles) -> Doubles:
            margins[:, index] = np.abs(means)
            return np.where((means < 0) ^ (flips == index), -1.0, 1.0)

        decided = cancel(np.tanh(-llrs_of(words) / 2).T[self._order], decide, self._is_frozen)
        return (decided[self._order].T < 0).astype(np.uint8), margins

    def checks(self) -> list[Integers]:
        return self._terms(np.flatnonzero(self._is_frozen))

    def message_terms(self) -> list[Integers]:
        return list(self.free[:, None]) if self.systematic else self._terms(np.flatnonzero(~self._is_frozen))

    def _terms(self, inputs: Integers) -> list[Integers]:
        return [np.flatnonzero(self._order & index == index) for index in inputs]

    def name(self) -> str:
        return "polar" + ", bit-reversed" * self.bit_reversed + ", systematic" * self.systematic

    def notes(self) -> tuple[str, ...]:
        notes = ['the polar code is taken as not systematic; "systematic" in the code file changes that']
        if np.array_equal(self._is_frozen, self._is_frozen[bit_reversal(self.length)]):
            notes.append('this polar code is the same in either order; "bit_reversed" reorders its message')
        return tuple(notes[self.systematic :])
