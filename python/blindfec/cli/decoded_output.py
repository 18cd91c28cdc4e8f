"""Write decoded words, and account for them."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np

from blindfec.arrays import Floats
from blindfec.cli.messages import leftover_notes
from blindfec.codes.code import Code
from blindfec.codes.encoder import message_positions
from blindfec.decoding.decoder import Decoded
from blindfec.errors import InputError
from blindfec.layers.block.words.framing import Framing, spell_marker

MOST_RANGES = 6


class DecodedOutput:
    """`packed` bits run on from one frame to the next, and zeros fill the last byte."""

    def __init__(self, file: BinaryIO, framing: Framing, packed: bool) -> None:
        self._file, self._framing, self._packed = file, framing, packed
        self.frames = self._failed = self._corrected = self._symbols = 0
        self._spare = np.empty(0, np.uint8)

    def counted(self, chunks: Iterable[Floats]) -> Iterator[Floats]:
        for chunk in chunks:
            self._symbols += len(chunk)
            yield chunk

    def write(self, decoded: Decoded) -> None:
        bits = decoded.words.reshape(-1)
        if self._packed:
            bits = np.concatenate([self._spare, bits]) if len(self._spare) else bits
            bits, self._spare = np.packbits(bits[: len(bits) & -8]), bits[len(bits) & -8 :]
        self._file.write(bits.data)
        self._file.flush()
        self.frames += len(decoded.success)
        self._failed += int(np.count_nonzero(~decoded.success))
        self._corrected += int(decoded.corrected[decoded.success].sum())

    def finish(self) -> None:
        marker, n = self._framing.marker, self._framing.n
        if not self.frames:
            place = (
                f"after the marker {spell_marker(marker)}"
                if marker
                else f"from symbol {self._framing.offset:,}"
            )
            raise InputError(f"the capture's {self._symbols:,} symbols hold no whole word of {n:,} {place}")
        self._file.write(np.packbits(self._spare).tobytes())

    def notes(self, guessed_framing: bool) -> Iterator[str]:
        yield from leftover_notes(self._framing, self._symbols)
        if guessed_framing and self._failed > 0.95 * self.frames:
            yield (
                "hardly a frame decodes: the noise is too strong, or the code or the framing is another;"
                " give --sync or --descramble, or leave out --code to find them all"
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
