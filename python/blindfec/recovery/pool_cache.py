"""Decoded frames and pools, made on demand from the received frames and the checks known so far.

A worker on another machine gets the frames once. Each task then names only the checks, and the worker
makes the same pool that the planner measured.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from blindfec.arrays import Flags, Floats
from blindfec.budget import Budget
from blindfec.decoding.sum_product import posteriors
from blindfec.recovery.known_checks import KnownChecks
from blindfec.recovery.observing.observations import Observations
from blindfec.recovery.sources.pool import Pool, make_pool
from blindfec.recovery.symmetry import Symmetry

_ITERATIONS, _SETTLING = 12, 2
_CHUNK_SYMBOLS = 1 << 19
_MOST_POOL_BYTES = 1 << 30


@dataclass(frozen=True)
class Beliefs:
    """Posterior LLRs of the cleanest frames, and which of them satisfy every known check.

    Those from `distinct` on are near copies of others.
    """

    llrs: Floats
    success: Flags
    distinct: int


@dataclass(frozen=True)
class PoolShape:
    """A pool of the best `frames` frames, with their images under `symmetry`."""

    frames: int
    symmetry: Symmetry | None = None

    @property
    def rows(self) -> int:
        return self.frames * (self.symmetry.size if self.symmetry else 1)


class PoolCache:
    """The decoded frames and the pools for the latest known checks. Safe to use from several threads."""

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        self._lock = threading.RLock()
        self._decoded = 0
        self._forget(-1)

    def __reduce__(self) -> tuple[Any, ...]:
        return PoolCache, (self.observations,)

    def beliefs(self, known_checks: KnownChecks, frames: int, budget: Budget | None = None) -> Beliefs:
        """Decode the cleanest `frames` frames: fewer if there are no more, or if the search is stopped."""
        with self._lock:
            if known_checks.version != self._version:
                self._forget(known_checks.version)
            frames, step = (
                min(frames, len(self.observations.channel)),
                max(32, _CHUNK_SYMBOLS // self.observations.n),
            )
            while self._decoded < frames and not (budget and self._decoded and budget.stop.is_set()):
                part = slice(self._decoded, min(self._decoded + step, frames))
                llrs = self.observations.llrs(part.start, part.stop)
                self._llrs[part], self._success[part] = (
                    posteriors(known_checks.code, llrs, _ITERATIONS, _SETTLING)
                    if known_checks.code
                    else (llrs, True)
                )
                self._decoded = part.stop
                if budget:
                    budget.spend(known_checks.decoding_work(len(llrs)))
            frames = min(frames, self._decoded)
            return Beliefs(self._llrs[:frames], self._success[:frames], len(self.observations))

    def pool(self, known_checks: KnownChecks, shape: PoolShape) -> Pool:
        if known_checks.version == self._version and (pool := self._pools.get(shape)):
            return pool
        with self._lock:
            llrs = self.beliefs(known_checks, shape.frames).llrs
            if shape not in self._pools:
                while sum(2 * pool.costs.size for pool in self._pools.values()) > _MOST_POOL_BYTES:
                    del self._pools[next(iter(self._pools))]
                self._pools[shape] = make_pool(
                    llrs, shape.symmetry, known_checks.bonuses, known_checks.signatures, known_checks.strata
                )
            return self._pools[shape]

    def _forget(self, version: int) -> None:
        self._pools: dict[PoolShape, Pool] = {}
        self._llrs = np.empty_like(self.observations.channel)  # pages are taken only as they fill
        self._success = np.empty(len(self._llrs), np.bool_)
        self._version, self._decoded = version, 0
