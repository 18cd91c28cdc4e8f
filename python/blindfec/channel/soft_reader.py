"""The one reading of a user's values as soft symbols, for the command, the library and the blocks."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blindfec.channel.iq import Projection, finite_points, is_constellation
from blindfec.channel.levels import Levels

# What becomes of complex values: soft bits of BPSK or QPSK, points as they are, or whichever fits them.
ComplexSymbols = Literal["project", "keep", "detect"]

ENOUGH = 1 << 12  # varying values, from which a file's levels are learnt for good
LIVE_FIRST, LIVE_ENOUGH = 1 << 8, 1 << 16  # a live stream starts sooner, and goes on learning for longer
GROWTH = 4  # the levels are learnt again each time that this many times more values have come
LONGEST_SILENCE, LIVE_SILENCE = 1 << 24, 1 << 12  # equal values that may wait for one that differs
LARGEST_SAMPLE = 1 << 22
LEAD_IN = 64  # values kept from before the first change, so that both levels are in the sample


class SoftReader:
    """Turns chunks of bits, integers, floats or complex numbers into finite soft symbols centred on zero.

    Each value gives one symbol (two with `qpsk`), in order. The first values are held until their levels
    can be told. A `live` reader holds a few hundred, and never raises: it adapts where a file is refused.
    `notes` say what was assumed, and are complete after `finish`.
    """

    def __init__(
        self,
        *,
        live: bool = False,
        qpsk: bool = False,
        complex_symbols: ComplexSymbols = "project",
        notes: list[str] | None = None,
    ) -> None:
        self.notes = [] if notes is None else notes
        self.keeps_complex = False
        self._live, self._qpsk, self._complex_symbols = live, qpsk, complex_symbols
        self._projection: Projection | None = None
        self._held: list[NDArray[Any]] = []
        self._start_learning()

    def push(self, values: ArrayLike) -> NDArray[Any]:
        """The symbols that are ready, which at the start may be none."""
        array = np.asarray(values).reshape(-1)
        if self._live and self._levels and self._projection is None and self._levels.contradicted_by(array):
            self._start_learning()
        if len(array):
            self._held.append(array)
            if not self._settled:
                self._observe(array)
        if not self._ready and self._live:  # a scheduler reuses its buffers
            self._held[-1:] = [held.copy() for held in self._held[-1:]]
        return self._release() if self._ready else np.empty(0, np.float32)

    def flush(self) -> NDArray[Any]:
        """The symbols that are held. Call it at the end of a packet, a pause or the stream."""
        if self._held and not self._ready:
            self._learn()
        return self._release()

    def read(self, values: ArrayLike) -> NDArray[Any]:
        """The symbols of these values at once, as for a whole array or a packet."""
        ready, rest = self.push(values), self.flush()
        return rest if not len(ready) else ready

    def finish(self) -> None:
        """Add the counts of erased and clipped values to the notes."""
        if self._levels:
            self._levels.finish()

    def _start_learning(self) -> None:
        self._levels: Levels | None = None
        self._sample: list[NDArray[Any]] = []
        self._first: Any = None
        self._varying = self._silent = 0
        self._wanted = LIVE_FIRST if self._live else ENOUGH
        self._ready = self._settled = False

    def _observe(self, array: NDArray[Any]) -> None:
        if not self._sample:
            self._first = array[0] if self._first is None else self._first
            if (start := _first_change(array, self._first)) is None:
                self._silent += len(array)
                if self._silent >= (LIVE_SILENCE if self._live else LONGEST_SILENCE) and not self._ready:
                    self._learn()
                return
            array, self._ready = array[max(0, start - LEAD_IN) :][:LARGEST_SAMPLE], False
            if self._silent and start < LEAD_IN:
                self._sample.append(np.full(min(LEAD_IN - start, self._silent), self._first))
        self._sample.append(array.copy() if self._live else array)
        self._varying += len(array)
        if self._varying >= self._wanted:
            self._learn()

    def _learn(self) -> None:
        head = _joined(self._sample) if self._sample else self._held[-1][:ENOUGH]
        self._ready, self._wanted = True, GROWTH * self._varying
        self._settled = self._varying >= (LIVE_ENOUGH if self._live else ENOUGH)
        if self._settled:
            self._sample = []
        if head.dtype.kind == "c":
            if self._projection is None and not self._qpsk and self._complex_symbols != "project":
                self.keeps_complex |= self._complex_symbols == "keep" or is_constellation(head)
            if self.keeps_complex:
                return
            if self._projection is None or not self._projection.found_phase:
                self._projection = Projection(head, self._qpsk, self.notes, strict=not self._live)
            head = self._projection(head)
        self._levels = Levels(head, self.notes, self._levels, strict=not self._live)

    def _release(self) -> NDArray[Any]:
        if not self._held:
            return np.empty(0, np.complex64 if self.keeps_complex else np.float32)
        values, self._held = _joined(self._held), []
        if self.keeps_complex:
            return finite_points(values)
        assert self._levels
        return self._levels(self._projection(values) if self._projection else values)


def _first_change(array: NDArray[Any], first: Any) -> int | None:
    """Where a value first differs from `first`. It is nearly always among the first few."""
    for part in (array[:ENOUGH], array):
        with np.errstate(invalid="ignore"):
            moving = (part != first) & ~np.isnan(part)
        if moving.any():
            return int(moving.argmax())
    return None


def _joined(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
