"""The CRC as a layer."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from blindfec.arrays import Bits, Floats, Integers, Words
from blindfec.codes.code import Code
from blindfec.codes.polynomials import from_bits
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.records import Hex
from blindfec.layers.base.signal import Frame
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.crc.bit_flipping import flips_for_syndrome
from blindfec.layers.crc.catalogue import NAMES, named_model
from blindfec.layers.crc.check_value import CheckValue
from blindfec.layers.crc.model import NARROWEST, WIDEST, ByteOrder, Model, in_byte_order, powers, to_bits
from blindfec.limits import LONGEST_CODE, LONGEST_FRAME

# By default, correction turns at most one in 2 ** FALSE_FRAME_BITS of the frames that fail into a false one.
FALSE_FRAME_BITS = 8
MOST_TRIALS = 1024


@dataclass(frozen=True)
class Crc(CheckValue):
    """A CRC in the Rocksoft model. Its bytes come in `byte_order`: by default lowest first if `refout`.

    A frame that fails is tried in up to `trials` other readings, each of which passes by chance once in
    2 ** width. An open-ended frame, and any frame if `longest` is given, ends at the first whole byte that
    passes, from `shortest` to `longest` bits covered.
    """

    kind = "crc"
    finder = "blindfec.layers.crc.search.finding:find_crc"

    width: int = 0
    poly: Hex = 0
    init: Hex = 0
    refin: bool = False
    refout: bool = False
    xorout: Hex = 0
    byte_order: ByteOrder | None = None
    trials: int | None = None
    shortest: int = 16
    longest: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("the width of a CRC", self.width, NARROWEST, WIDEST)
        for name in ("poly", "init", "xorout"):
            if not 0 <= getattr(self, name) < 1 << self.width:
                raise InputError(f'"{name}" of a CRC must fit its {self.width} bits; "poly" has no top bit')
        if not self.poly & 1:
            raise InputError('"poly" of a CRC is odd: it is written highest power first, without its top bit')
        if self.byte_order is None:
            object.__setattr__(self, "byte_order", "little" if self.refout and not self.width % 8 else "big")
        elif self.byte_order == "little" and self.width % 8:
            raise InputError(f"a CRC of {self.width} bits has no byte order")
        if self.trials is None:
            object.__setattr__(self, "trials", min(MOST_TRIALS, 1 << self.width >> FALSE_FRAME_BITS))
        whole("the trials of a CRC", self.trials, 0, 1 << 20)
        whole("the fewest bits that a CRC covers", self.shortest, 1, LONGEST_FRAME)
        if self.longest is not None:
            whole("the most bits that a CRC covers", self.longest, self.shortest, LONGEST_FRAME)

    @classmethod
    def named(cls, name: str, **fields: Any) -> "Crc":
        return cls(*named_model(name), **fields)

    @classmethod
    def from_object(cls, content: dict[str, Any]) -> Layer:
        named = named_model(content["name"])._asdict() if content.get("name") is not None else {}
        if not named and not {"width", "poly"} <= content.keys():
            raise InputError('the layer "crc" needs a "name", or a "width" and a "poly"')
        return super().from_object(named | content)

    @cached_property
    def model(self) -> Model:
        return Model(self.width, self.poly, self.init, self.refin, self.refout, self.xorout)

    @property
    def has_unusual_order(self) -> bool:
        return self.width > 8 and not self.width % 8 and (self.byte_order == "little") != self.refout

    @cached_property
    def _sent_order(self) -> Integers:
        """For each bit of the check value as sent, the bit of the register that it shows."""
        order = np.arange(self.width) if self.refout else np.arange(self.width)[::-1]
        return in_byte_order(order, self.byte_order)

    def check_bits(self, covered: Bits) -> Bits:
        return in_byte_order(to_bits(self.model.value(covered), self.width), self.byte_order)

    def syndrome(self, word: Bits) -> int:
        """The difference between a word's check value and the right one, in the register's order."""
        wrong = self.check_bits(word[: -self.width]) ^ word[-self.width :]
        return from_bits(wrong[np.argsort(-self._sent_order)])

    def passing_ends(self, bits: Bits) -> tuple[Integers, int]:
        """The ends at which an open-ended frame passes, and how many were tried."""
        bits = bits[self.start :][: self.longest and self.longest + self.width]
        count, least = (len(bits) - self.width) // 8 + 1, -(-self.shortest // 8)
        if count <= least:
            return np.zeros(0, np.int64), 0
        registers = self.model.registers(turn_bytes(bits) if self.refin else bits)[:count]
        added = in_byte_order(to_bits(self.xorout, self.width), self.byte_order)
        sizes = np.arange(least, count)
        for index, shown in enumerate(self._sent_order.tolist()):
            expected = registers[sizes] >> np.uint64(shown) & np.uint64(1)
            sizes = sizes[expected == bits[8 * sizes + index] ^ added[index]]
        return self.start + 8 * sizes + self.width, count - least

    def end_of(self, frame: Frame, open_ended: bool) -> tuple[int, float] | None:
        if not open_ended and self.longest is None:
            return super().end_of(frame, open_ended)
        ends, tried = self.passing_ends(frame.bits)
        if not len(ends) or not frame.values[self.start : ends[0]].any():
            return None
        # Evidence pays for the ends before this one under a prior that falls with the length.
        before = (ends[0] - self.start - self.width - self.shortest) // 8 + 1
        return int(ends[0]), min(math.log2(tried), math.log2(before + 16) + 3)

    def corrected_reading(self, frame: Frame) -> Floats | None:
        end = len(frame) - self.tail
        if not self.trials or frame.doubtful or self.longest:
            return None
        if frame.rivals:
            rivals = islice(frame.rivals(), self.trials)
            return next((values for values in rivals if self.end_of(Frame(values), False)), None)
        if end <= self.start + self.width:
            return None
        word = frame.bits[self.start : end]
        syndrome = self.syndrome(word)
        flips = flips_for_syndrome(
            frame.values[self.start : end], self.effects(len(word)), syndrome, self.trials
        )
        if flips is None:
            return None
        values = frame.values.copy()
        places = flips + self.start
        values[places] = np.where(values[places] == 0, np.abs(values).mean() / 256, -values[places])
        return values

    def effects(self, length: int) -> Words:
        """What each bit of a word of `length` bits, check value included, adds to the syndrome."""
        table = powers(self.width, self.poly, length)
        covered = table[: self.width - 1 : -1]
        return np.concatenate([turn_bytes(covered) if self.refin else covered, table[self._sent_order]])

    def frame_bits(self, received: int | None) -> int | None:
        return None if self.longest else super().frame_bits(received)

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        covered = self.frame_bits(received)
        if not received or not covered or received > LONGEST_CODE:
            return inner if self.keep else None
        effects = self.effects(covered + self.width)
        rows = [
            self.start + np.flatnonzero(effects >> np.uint64(bit) & np.uint64(1)) for bit in self._sent_order
        ]
        constants = self.check_bits(np.zeros(covered, np.uint8))
        if inner is not None and inner.width == covered == inner.n:
            rows += [row + self.start for row in inner.rows]
            return Code.from_rows(rows, received, np.append(constants, inner.constants))
        message = tuple(range(self.start, self.start + covered)) if received == covered + self.width else None
        return Code.from_rows(
            rows, received, constants, name=NAMES.get(self.model), message_positions=message
        )

    def describe(self) -> str:
        reflection = (
            ", reflected" if self.refin and self.refout else ", refin" * self.refin + ", refout" * self.refout
        )
        values = f"poly {self.poly:#x}, init {self.init:#x}, xorout {self.xorout:#x}"
        spelled = f"CRC-{self.width} ({values}{reflection})"
        return (
            NAMES.get(self.model, spelled)
            + f", {self.byte_order}-endian" * self.has_unusual_order
            + self.describe_span()
        )

    def facts(self) -> dict[str, Any]:
        return self.to_object() | {"name": NAMES.get(self.model)}
