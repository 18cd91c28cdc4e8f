"""Text in which a tool marks where each packet lies: its log, or a hex dump."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.io.captures.readers.raw import Values
from blindfec.io.text.dumps import HexDump
from blindfec.io.text.lines import Line
from blindfec.io.text.packets import PacketLog

Dialect = PacketLog | HexDump

SAMPLE_LINES = 2000  # a log may say much before its first packet


def dialect_of(lines: list[Line], force_hex: bool = False) -> Dialect | None:
    # A dump comes first, since its column of letters can spell anything.
    return HexDump.of(lines[:SAMPLE_LINES]) or PacketLog.of(lines[:SAMPLE_LINES], force_hex)


def read_packets(dialect: Dialect, batches: Iterable[list[Line]], live: bool, notes: list[str]) -> Values:
    """Unless it is `live`, the file is read at once, to see if its packets have one length."""
    notes.append(f"took the text as {dialect.description}")
    lengths: list[int] = []

    def arrays() -> Iterator[NDArray[Any]]:
        for batch in chain(batches, [None]):
            found = dialect.finish(notes) if batch is None else dialect.push(batch)
            if packets := [packet for packet in found if len(packet)]:
                lengths.extend(map(len, packets))
                yield np.concatenate(packets)

    if dialect.is_stream:
        return Values(arrays())
    if live:
        return Values(arrays(), lengths=lengths)
    whole = list(arrays())
    row = lengths[0] if len(lengths) > 1 and len(set(lengths)) == 1 else None
    return Values(iter(whole), sum(lengths), row, lengths=lengths)
