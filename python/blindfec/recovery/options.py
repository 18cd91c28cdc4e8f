"""The choices that a user can make about a search on aligned frames."""

from dataclasses import dataclass

from blindfec.errors import InputError

METHODS = ("auto", "gev", "dar", "edcsdar", "bfs", "canteaut-chabaud", "revised-canteaut-chabaud", "yu")


@dataclass(frozen=True)
class Options:
    """The settings of a search. None leaves one to the method, and the last six are the paper's."""

    method: str = "auto"
    k: int | None = None
    seed: int = 0
    jobs: int | None = None
    scheduler: str | None = None
    eliminations: int | None = None  # N_GE
    rounds: int | None = None  # N_iter
    t1: float | None = None  # at amplitude 1
    t2: float | None = None
    selected_frames: int | None = None  # M_s
    noise_variance: float | None = None  # at amplitude 1

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        for name in ("k", "jobs", "eliminations", "rounds", "selected_frames", "noise_variance"):
            value = getattr(self, name)
            if value is not None and not 0 < value < float("inf"):
                raise InputError(f"{name.replace('_', ' ')} must be above 0, not {value}")
        for name in ("seed", "t1", "t2"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < float("inf"):
                raise InputError(f"{name} must be 0 or more, not {value}")
