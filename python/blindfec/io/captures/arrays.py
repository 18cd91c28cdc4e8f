"""An array or a list of packets as a capture, so that the library reads values as the command does."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.channel.soft_reader import ComplexSymbols
from blindfec.channel.symbols import as_numbers
from blindfec.errors import InputError
from blindfec.io.captures.capture import Capture
from blindfec.io.captures.readers.raw import Values

CHUNK = 1 << 22  # values


def open_array(symbols: Any, *, qpsk: bool = False, complex_symbols: ComplexSymbols = "project") -> Capture:
    """`symbols` is a stream, one frame a row, or a list of packets of any lengths.

    A packet is a sequence of symbols, or `bytes`, which are taken highest bit first.
    """
    lengths = None
    if _holds_packets(symbols):
        packets = [packet for packet in map(_packet, symbols) if len(packet)]
        lengths = [len(packet) for packet in packets]
        flat = np.concatenate(packets) if packets else np.empty(0)
        row = lengths[0] if len(set(lengths)) == 1 and len(lengths) > 1 else None
    else:
        array = as_numbers(symbols)
        flat, row = array.reshape(-1), array.shape[1] if array.ndim == 2 and min(array.shape) > 1 else None
    arrays = iter(np.split(flat, range(CHUNK, len(flat), CHUNK)))
    values = Values(arrays, len(flat), row, lengths=None if row else lengths)
    return Capture("the symbols", "array", values, [], qpsk=qpsk, complex_symbols=complex_symbols)


def _holds_packets(symbols: Any) -> bool:
    listed = isinstance(symbols, list | tuple) or (
        isinstance(symbols, np.ndarray) and symbols.dtype == object and symbols.ndim == 1
    )
    return listed and len(symbols) > 0 and hasattr(symbols[0], "__len__")


def _packet(packet: Any) -> NDArray[Any]:
    if isinstance(packet, bytes | bytearray):
        return np.unpackbits(np.frombuffer(packet, np.uint8))
    array = as_numbers(packet)
    if array.ndim != 1:
        raise InputError("symbols are a stream or one frame a row, not 3-dimensional")
    return array
