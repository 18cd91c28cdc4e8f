"""A short search for any check at all, for callers that must try many lengths and offsets."""

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes.code import Code
from blindfec.recovery.options import Options
from blindfec.recovery.planning.planner import Planner
from blindfec.recovery.search import Search
from blindfec.recovery.verdict import checks_found


def probe(
    frames: Floats, work: float, seed: int = 0, enough: int = 1, calibrated: bool = False
) -> Code | None:
    """The verified checks that about `work` finds on the caller's thread, stopping at `enough` of them."""
    if min(frames.shape) < 2:
        return None
    search, code = Search(frames, Options(seed=seed), Budget(), calibrated), None
    planner, trials_work = Planner(search, guess=False), 0.0
    while trials_work < work and (task := planner.next_task()):
        words = task.run(search.pool_cache, planner.known_checks)
        trials_work += task.work + 2e-4 * len(words)
        if search.offer(words) and (code := checks_found(search)) and code.check_count >= enough:
            break
        if search.version != planner.known_checks.version:
            planner = Planner(search, guess=False)
    return code
