"""The paper's methods by name, each as a function of a search."""

from collections.abc import Callable

from blindfec.errors import InputError
from blindfec.recovery.paper.bfs import brute_force
from blindfec.recovery.paper.canteaut_chabaud import canteaut_chabaud, revised_canteaut_chabaud
from blindfec.recovery.paper.dar import dar
from blindfec.recovery.paper.edcsdar import edcsdar
from blindfec.recovery.paper.gev import gev
from blindfec.recovery.paper.table import DualWordTable
from blindfec.recovery.paper.yu import yu
from blindfec.recovery.search import Search

# Past this, one elimination is too long to stop promptly, and a search is not given the k frames anyway.
LONGEST = 8192
_TRY_AUTO = "The method auto needs far fewer frames than the paper's methods, and stands more noise."


def _with_table(method: Callable[[DualWordTable], None]) -> Callable[..., tuple[str, ...]]:
    def run(search: Search, on_improve: Callable[[], None] = lambda: None) -> tuple[str, ...]:
        """Returns the advice to give if the code is not complete."""
        if search.n > LONGEST:
            raise InputError(
                f"the paper's methods take n up to {LONGEST:,}, not {search.n:,}; try method auto"
            )
        table = DualWordTable(search, on_improve)
        method(table)
        return (table.obstacle, _TRY_AUTO) if table.obstacle else (_TRY_AUTO,)

    return run


METHODS = {
    "gev": _with_table(gev),
    "dar": _with_table(dar),
    "edcsdar": _with_table(edcsdar),
    "bfs": _with_table(brute_force),
    "canteaut-chabaud": _with_table(canteaut_chabaud),
    "revised-canteaut-chabaud": _with_table(revised_canteaut_chabaud),
    "yu": _with_table(yu),
}
