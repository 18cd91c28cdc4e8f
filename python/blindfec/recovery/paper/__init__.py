"""The schemes of Wang, Guan, Wang and Cheng's paper, and the four baselines of its Appendix A."""

from collections.abc import Callable

from blindfec.recovery.paper.bfs import brute_force
from blindfec.recovery.paper.canteaut_chabaud import canteaut_chabaud
from blindfec.recovery.paper.dar import dar
from blindfec.recovery.paper.edcsdar import edcsdar
from blindfec.recovery.paper.gev import gev
from blindfec.recovery.paper.revised_canteaut_chabaud import revised_canteaut_chabaud
from blindfec.recovery.paper.yu import yu
from blindfec.recovery.search import Search

METHODS: dict[str, Callable[[Search], None]] = {
    "gev": gev,
    "dar": dar,
    "edcsdar": edcsdar,
    "bfs": brute_force,
    "canteaut-chabaud": canteaut_chabaud,
    "revised-canteaut-chabaud": revised_canteaut_chabaud,
    "yu": yu,
}
