"""Decoded frames and pools, made on demand from the received frames and the checks known so far.

A worker on another machine gets the frames once. Each task then names only the checks, and the worker
makes the same pool that the planner surveyed.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from blindfec.arrays import Flags, Floats, Words
from blindfec.budget import Budget
from blindfec.codes.code import Code
from blindfec.decoding.sum_product import posteriors
from blindfec.recovery.degrees import Strata
from blindfec.recovery.observing.fields import Columns
from blindfec.recovery.observing.observations import Observations
from blindfec.recovery.sources.pool import SHUT_OUT, Pool, make_pool
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.table import Table
from blindfec.recovery.words import to_code

_ITERATIONS, _SETTLING = 12, 2
_CHUNK_SYMBOLS = 1 << 19
_MOST_POOL_BYTES = 1 << 30
_SPARSE_SHARE = 1 / 12  # of the columns, in the mean row
# What a column in no check, or in one, is worth to a trial, in errors. A missing check is likely to hold it.
_BONUSES = np.array([0.5, 0.2, 0], np.float32)


@dataclass(frozen=True, eq=False)
class Knowledge:
    version: int
    code: Code | None
    bonuses: Floats
    signatures: Words
    strata: Strata | None = None

    @classmethod
    def of(
        cls, version: int, table: Table, columns: Columns, alike: int, rng: np.random.Generator
    ) -> "Knowledge":
        code = to_code(table.decoding_rows(), table.n) if table.rank else None
        degrees = np.bincount(to_code(table.rows, table.n).columns, minlength=table.n)
        bonuses = _BONUSES[np.minimum(degrees, 2)] * np.float32(np.mean(degrees > 0) ** 2)
        bonuses = np.where(columns.fixed, SHUT_OUT, bonuses)
        # Heavy rows are sums of checks, and a payload's relations are no sample of them.
        is_sparse = table.rank and table.row_weights.mean() < _SPARSE_SHARE * table.n
        strata = (
            Strata.fitted(degrees, ~columns.fixed, alike) if is_sparse and not columns.show_traffic else None
        )
        return cls(version, code, bonuses, table.signatures(columns.nearly_constant, rng), strata)

    def decoding_work(self, frames: int) -> float:
        edges = len(self.code.columns) if self.code else 0
        return frames * (3e-9 * edges + 4e-9 * len(self.bonuses))


@dataclass(frozen=True)
class Beliefs:
    """Posterior LLRs of the cleanest frames, and which of them satisfy every known check.

    Those from `distinct` on are near copies of others.
    """

    llrs: Floats
    success: Flags
    distinct: int


@dataclass(frozen=True)
class Shape:
    """A pool of the best `frames` frames, with their images under `symmetry`."""

    frames: int
    symmetry: Symmetry | None = None

    @property
    def rows(self) -> int:
        return self.frames * (self.symmetry.size if self.symmetry else 1)


class Supply:
    """Keeps what it made for the latest knowledge. Safe to use from several threads."""

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        self._lock = threading.RLock()
        self._decoded = 0
        self._forget(-1)

    def __reduce__(self) -> tuple[Any, ...]:
        return Supply, (self.observations,)

    def beliefs(self, knowledge: Knowledge, frames: int, budget: Budget | None = None) -> Beliefs:
        """Fewer than `frames` if there are no more, or if the search is stopped."""
        with self._lock:
            if knowledge.version != self._version:
                self._forget(knowledge.version)
            frames, step = (
                min(frames, len(self.observations.channel)),
                max(32, _CHUNK_SYMBOLS // self.observations.n),
            )
            while self._decoded < frames and not (budget and self._decoded and budget.stop.is_set()):
                part = slice(self._decoded, min(self._decoded + step, frames))
                llrs = self.observations.llrs(part.start, part.stop)
                self._llrs[part], self._success[part] = (
                    posteriors(knowledge.code, llrs, _ITERATIONS, _SETTLING)
                    if knowledge.code
                    else (llrs, True)
                )
                self._decoded = part.stop
                if budget:
                    budget.spend(knowledge.decoding_work(len(llrs)))
            frames = min(frames, self._decoded)
            return Beliefs(self._llrs[:frames], self._success[:frames], len(self.observations))

    def pool(self, knowledge: Knowledge, shape: Shape) -> Pool:
        if knowledge.version == self._version and (pool := self._pools.get(shape)):
            return pool
        with self._lock:
            llrs = self.beliefs(knowledge, shape.frames).llrs
            if shape not in self._pools:
                while sum(2 * pool.costs.size for pool in self._pools.values()) > _MOST_POOL_BYTES:
                    del self._pools[next(iter(self._pools))]
                self._pools[shape] = make_pool(
                    llrs, shape.symmetry, knowledge.bonuses, knowledge.signatures, knowledge.strata
                )
            return self._pools[shape]

    def _forget(self, version: int) -> None:
        self._pools: dict[Shape, Pool] = {}
        self._llrs = np.empty_like(self.observations.channel)  # pages are taken only as they fill
        self._success = np.empty(len(self._llrs), np.bool_)
        self._version, self._decoded = version, 0
