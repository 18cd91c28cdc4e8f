"""One trial: a simulated capture, searched by each method and judged against the truth."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blindfec.budget import Budget
from blindfec.channel.simulator import sigma_for_ber, simulate
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.gf2.bits import Bits, Words, multiply, pack, transpose, weights
from blindfec.gf2.elimination import null_space, rank
from blindfec.recovery.engine import search_frames
from blindfec.sweep.points import Outcome, Setting
from blindfec.sweep.variants import Variant


@dataclass(frozen=True, eq=False)
class Truth:
    """A code as it is sent: `generator_columns` is the transpose of G, less the punctured columns."""

    code: Code
    k: int
    generator_columns: Words

    @classmethod
    def of(cls, code: Code, name: str) -> "Truth":
        generator = null_space(code.words, code.width)
        columns = np.delete(transpose(generator, code.width), list(code.punctured), axis=0)
        k = rank(columns, len(generator))
        if not 0 < k < code.n:
            raise InputError(f"{name} has no {'checks' if k else 'message bits'} as sent: nothing to recover")
        return cls(code, k, columns)

    def judge(self, found: Code | None, codeword: Bits) -> tuple[float, bool]:
        """The share of the checks that `found` holds, and whether any of its rows or constants is false."""
        if found is None:
            return 0.0, False
        words, n = found.words, self.code.n
        true = ~multiply(words, self.generator_columns).any(axis=1)
        true &= weights(words & pack(codeword)) % 2 == found.constants
        return rank(words[true], n) / (n - self.k), not true.all()


def run_trial(
    truth: Truth, setting: Setting, variants: Sequence[Variant], number: int, stop: threading.Event | None
) -> list[Outcome]:
    """The same `setting` and `number` give the same capture and the same searches on any worker."""
    rng = np.random.default_rng([setting.seed, number])
    seed = int(rng.integers(1 << 31))
    symbols, sent = simulate(truth.code, setting.frames, ber=setting.ber, seed=rng)
    codeword, outcomes = sent[0].copy(), []
    del sent
    for variant in variants:
        options = variant.options(truth.k, sigma_for_ber(setting.ber) ** 2, seed)
        budget = Budget(setting.time_limit, setting.work_limit, stop or threading.Event())
        if budget.stop.is_set():
            break
        started = time.perf_counter()
        found = search_frames(symbols, options, budget).code
        seconds = time.perf_counter() - started
        outcomes.append(Outcome(*truth.judge(found, codeword), seconds))
    return outcomes
