"""One trial: a simulated capture, searched by each method and judged against the truth."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Floats, Words
from blindfec.budget import Budget
from blindfec.channel.best_frames import MOST_SYMBOLS, BestFrames
from blindfec.channel.simulator import sigma_for_ber, simulate
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.gf2.bits import multiply, pack, transpose, weights
from blindfec.gf2.elimination import null_space, rank
from blindfec.recovery.engine import search_frames
from blindfec.sweep.points import Outcome, Setting
from blindfec.sweep.variants import Variant

_CHUNK_SYMBOLS = 1 << 22


@dataclass(frozen=True, eq=False)
class Truth:
    """A code as it is sent: `generator_columns` is the transpose of G, less the punctured columns."""

    code: Code
    k: int
    generator_columns: Words
    codeword: Words

    @classmethod
    def of(cls, code: Code, name: str) -> "Truth":
        generator = null_space(code.words, code.width)
        columns = np.delete(transpose(generator, code.width), list(code.punctured), axis=0)
        k = rank(columns, len(generator))
        if not 0 < k < code.n:
            raise InputError(f"{name} has no {'checks' if k else 'message bits'} as sent: nothing to recover")
        return cls(code, k, columns, pack(simulate(code, 1, ber=0)[1]))

    def judge(self, found: Code | None) -> tuple[float, bool]:
        """The share of the checks that `found` holds, and whether any of its rows or constants is false."""
        if found is None:
            return 0.0, False
        words, n = found.words, self.code.n
        true = ~multiply(words, self.generator_columns).any(axis=1)
        true &= weights(words & self.codeword) % 2 == found.constants
        return rank(words[true], n) / (n - self.k), not true.all()


def run_trial(
    truth: Truth, setting: Setting, variants: Sequence[Variant], number: int, stop: threading.Event | None
) -> list[Outcome]:
    """Search one capture with each variant. `setting` and `number` fix the outcome on any worker."""
    rng = np.random.default_rng([setting.seed, number])
    seed = int(rng.integers(1 << 31))
    stop, outcomes = stop or threading.Event(), []
    frames = _receive(truth.code, setting, {variant.method for variant in variants}, rng, stop)
    for variant in variants:
        if stop.is_set():
            break
        options = variant.options(truth.k, sigma_for_ber(setting.ber) ** 2, seed)
        started = time.perf_counter()
        found = search_frames(
            frames[variant.method], options, Budget(setting.time_limit, setting.work_limit, stop)
        )
        seconds = time.perf_counter() - started
        outcomes.append(Outcome(*truth.judge(found.code), seconds))
    return outcomes


def _receive(
    code: Code, setting: Setting, methods: set[str], rng: np.random.Generator, stop: threading.Event
) -> dict[str, Floats]:
    """The frames that each method gets: all of them, or of a long capture those that the command keeps."""
    capacity = max(1, MOST_SYMBOLS // code.n)
    if setting.frames <= capacity:
        return dict.fromkeys(methods, simulate(code, setting.frames, ber=setting.ber, seed=rng)[0])
    ranked_as = {method: method if method == "edcsdar" else "auto" for method in methods}
    keepers = {method: BestFrames(code.n, capacity, method) for method in set(ranked_as.values())}
    step = max(1, _CHUNK_SYMBOLS // code.n)
    for start in range(0, setting.frames, step):
        if stop.is_set():
            break
        chunk = simulate(code, min(step, setting.frames - start), ber=setting.ber, seed=rng)[0]
        for keeper in keepers.values():
            keeper.push(chunk)
    kept = {method: keepers.pop(method).frames() for method in list(keepers)}
    return {method: kept[ranked_as[method]] for method in methods}
