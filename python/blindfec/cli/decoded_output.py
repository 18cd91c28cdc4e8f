"""The bytes of decoded words, and the notes and summary that go with them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from blindfec.cli.bit_packer import BitPacker
from blindfec.cli.messages import leftover_notes
from blindfec.codes.code import Code
from blindfec.codes.encoder import message_positions
from blindfec.errors import InputError
from blindfec.layers.block.words.alignment import UNKNOWN_POLARITY, tells_polarity
from blindfec.layers.block.words.decoded_words import DecodedWords
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.placement import Placement
from blindfec.layers.block.words.slots import make_slots
from blindfec.layers.marker.patterns import spell_marker

MOST_RANGES = 6


class DecodedOutput:
    """Turns words into the bytes to write, and counts their failures, corrections and slips."""

    def __init__(self, framing: Framing, packed: bool) -> None:
        self._framing, self._packer = framing, BitPacker(packed)
        self.frames = self._failed = self._corrected = self._slips = self._flips = 0
        self._first = self._last = make_slots([])

    def add(self, words: DecodedWords) -> memoryview:
        decoded = words.decoded
        self.frames += len(words)
        self._failed += int(np.count_nonzero(~decoded.success))
        self._corrected += int(decoded.corrected[decoded.success].sum())
        if len(words) and not self._framing.marker:
            slots = np.append(self._last, words.slots)
            self._slips += int(
                np.count_nonzero(np.diff(slots["place"]) != (self._framing.period or self._framing.n))
            )
            self._flips += int(np.count_nonzero(np.diff(slots["sign"])))
            self._first, self._last = self._first if len(self._first) else slots[:1], slots[-1:]
        return self._packer.push(np.ascontiguousarray(decoded.words).reshape(-1))

    def finish(self, symbols: int) -> bytes:
        """The last byte, filled with zeros. Raises if a capture of this many symbols gave no word."""
        marker, n = self._framing.marker, self._framing.n
        if not self.frames:
            place = (
                f"after the marker {spell_marker(marker)}"
                if marker
                else f"from symbol {self._framing.offset:,}"
            )
            raise InputError(f"the capture's {symbols:,} symbols hold no whole word of {n:,} {place}")
        return self._packer.finish()

    def placement_notes(self, placement: Placement) -> Iterator[str]:
        """Where the words began, if that is not where the user said."""
        for first in self._first:
            if first["place"] != (placement.offset or 0):
                yield f"the first whole codeword starts at symbol {first['place']:,}"
            if first["sign"] < 0 and not placement.invert:
                yield "the symbols are inverted"

    def notes(self, symbols: int, given_code: Code | None) -> Iterator[str]:
        if self._slips:
            yield f"followed {self._slips:,} slip{'s' * (self._slips > 1)}, where symbols were lost or added"
        if self._flips:
            yield f"followed {self._flips:,} flip{'s' * (self._flips > 1)} of the polarity"
        for last in self._last:
            yield from leftover_notes(replace(self._framing, offset=int(last["place"])), symbols)
        if given_code and self._failed > 0.95 * self.frames:
            yield (
                "hardly a frame decodes: the noise is too strong, or the code or the framing is another;"
                " give --sync or --descramble, or leave out --code to find them all"
            )
            if not (given_code.punctured or given_code.name):
                yield (
                    "if some columns of H are punctured (never sent), as in AR4JA and 5G, give a catalogue"
                    " name, a .qc file or a code file, since a plain matrix cannot mark them"
                )

    def summary(self, methods: Iterable[str]) -> str:
        return (
            f"{self.frames:,} frame{'s' * (self.frames != 1)}, {self._failed:,} failed,"
            f" {self._corrected:,} symbols corrected ({', then '.join(methods)})"
        )


def assumed_message(code: Code) -> str:
    columns = message_positions(code)
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1) if len(columns) else []
    ranges = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:MOST_RANGES]]
    spelled = ",".join(ranges + ["..."] * (len(runs) > MOST_RANGES)) or "none"
    return (
        f"assumed that the message is the earliest information set, columns {spelled} (see --info-positions)"
    )


def polarity_notes(code: Code, stored: Framing | None, placement: Placement) -> list[str]:
    """A note, if neither the code nor the framing can tell inverted symbols from upright ones."""
    settled = placement.invert or placement.sync or (stored and (stored.marker or stored.differential))
    return [] if settled or tells_polarity(code) else [UNKNOWN_POLARITY]
