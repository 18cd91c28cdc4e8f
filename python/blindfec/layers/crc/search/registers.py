"""Solve for init and xorout from what words of known lengths leave in the register."""

from dataclasses import replace

from blindfec.gf2.integers import solve
from blindfec.layers.crc.catalogue import MODELS
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.model import powers, reflected

MOST_ALTERNATIVES = 3


class RegisterSolver:
    """Finds init and xorout: a word that covers n bits leaves init * x ** n + xorout modulo the generator.

    `bare` is the CRC with both 0, and `lengths` has the n of each word.
    """

    def __init__(self, bare: Crc, lengths: list[int]) -> None:
        self.bare, self._count, width = bare, len(lengths), bare.width
        table = powers(width, bare.poly, max(lengths) + width)
        columns = zip(*(table[length : length + width].tolist() for length in lengths), strict=True)
        self.init_effects = [self.joined(list(column)) for column in columns]
        self.xorout_effects = [self.joined([1 << bit] * len(lengths)) for bit in range(width)]
        self._plain = (0, (1 << width) - 1)
        named = [model.init for model in MODELS.values() if model[:2] == (width, bare.poly)]
        self._inits = {init: self._effect(init) for init in (*self._plain, *named)}

    def joined(self, residues: list[int]) -> int:
        return sum(residue << self.bare.width * index for index, residue in enumerate(residues))

    def with_usual_init(self, residues: int) -> list[Crc]:
        """The solutions whose init is all zeros, all ones, or that of a catalogued CRC."""
        found = []
        for init, effect in self._inits.items():
            xorout = (residues ^ effect) & self._plain[1]
            if residues ^ effect == self.joined([xorout] * self._count):
                found.append(self._crc(init, xorout))
        return found

    def with_any_init(self, residues: int) -> list[Crc]:
        """The solutions whose xorout is all zeros or all ones, or else some of those that there are."""
        found = []
        for xorout in self._plain:
            if solved := solve(self.init_effects, residues ^ self.joined([xorout] * self._count)):
                found.append(self._crc(solved[0], xorout))
        if not found and (solved := solve(self.init_effects + self.xorout_effects, residues)):
            found.append(self._crc(solved[0] & self._plain[1], solved[0] >> self.bare.width))
        return found

    def note(self, chosen: Crc, residues: int) -> tuple[str, ...]:
        """The other values that fit these lengths as well."""
        solved = solve(self.init_effects + self.xorout_effects, residues)
        if not solved or not solved[1]:
            return ()
        first = (
            chosen.init
            | (reflected(chosen.xorout, chosen.width) if chosen.refout else chosen.xorout) << chosen.width
        )
        others = self.with_any_init(residues) + self.with_usual_init(residues)
        others += [
            self._crc((first ^ step) & self._plain[1], (first ^ step) >> chosen.width)
            for step in solved[1][:2]
        ]
        listed = list(dict.fromkeys(f"{crc.init:#x} and {crc.xorout:#x}" for crc in others if crc != chosen))
        cause = "Frames of one length" if self._count == 1 else "These frames' lengths"
        return (
            f"{cause} cannot part the CRC's init from its xorout: {1 << len(solved[1]):,} pairs fit, such as"
            f" {'; '.join(listed[:MOST_ALTERNATIVES])}.",
        )

    def _effect(self, init: int) -> int:
        total = 0
        for bit, effect in enumerate(self.init_effects):
            total ^= effect * (init >> bit & 1)
        return total

    def _crc(self, init: int, added: int) -> Crc:
        return replace(
            self.bare, init=init, xorout=reflected(added, self.bare.width) if self.bare.refout else added
        )
