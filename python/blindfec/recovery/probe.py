"""A cheap look for any check at all, for those who must try many lengths and offsets."""

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes.code import Code
from blindfec.recovery.options import Options
from blindfec.recovery.planning.planner import Planner
from blindfec.recovery.search import Search
from blindfec.recovery.verdict import conclude


def probe(frames: Floats, work: float, seed: int = 0, calibrated: bool = False) -> Code | None:
    """The first verified checks that about `work` finds, on the caller's thread."""
    if min(frames.shape) < 2:
        return None
    search = Search(frames, Options(seed=seed), Budget(), calibrated)
    search.budget = Budget()
    planner, trials_work = Planner(search, guess=False), 0.0
    while trials_work < work and (task := planner.next_task()):
        pool = search.supply.pool(planner.knowledge, task.shape)
        words = task.trial.run(pool, task.count, task.heaviest, task.seed)
        trials_work += task.work + 2e-4 * len(words)
        if search.offer(words) and (code := conclude(search).code):
            return code
        if search.version != planner.knowledge.version:
            planner = Planner(search, guess=False)
    return None
