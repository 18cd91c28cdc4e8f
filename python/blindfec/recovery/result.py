"""What a search for one block code gives: the verdict, the code, and the evidence for both."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from blindfec.arrays import Doubles, Flags, Floats, Integers
from blindfec.channel.noise import Noise
from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.layers.block.words.framing import Framing

Status = Literal["complete", "partial", "none"]


@dataclass(frozen=True, eq=False)
class Evidence:
    """How well each row of H fits the received symbols.

    `bits` is log2 of its likelihood ratio against chance. `failure_rates` is the share of the frames
    that break it, and `predicted_rates` the share that the noise should make break a true check.
    `false_check_bound` bounds the chance that the run accepted any word that holds by luck.
    """

    bits: Doubles
    failure_rates: Doubles
    predicted_rates: Doubles
    false_check_bound: float


@dataclass(frozen=True)
class Field:
    """Columns `start` to `stop` - 1 behave like payload structure, not like a code."""

    kind: Literal["fixed", "slow", "skewed"]
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Measurements:
    """What was seen of the capture and the run. `history` holds (seconds, checks found)."""

    frames: int = 0
    distinct_frames: int = 0
    ber: float | None = None
    noise: Noise | None = None
    histogram: tuple[Integers, Doubles] | None = None  # counts and edges
    frame_bers: Floats | None = None
    history: tuple[tuple[float, int], ...] = ()
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class CodeResult:
    """The outcome of a search for one block code.

    `reason` is the verdict in a sentence, `advice` what to try next, and `notes` what was assumed.

    `payload_relations` hold in the frames too, but the payload explains them. They are no part of `code`.
    """

    status: Status
    reason: str
    code: Code | None = None
    framing: Framing | None = None
    identity: Identity = field(default_factory=Identity)
    evidence: Evidence | None = None
    fields: tuple[Field, ...] = ()
    advice: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    measurements: Measurements = field(default_factory=Measurements)
    payload_relations: Code | None = None

    @property
    def n(self) -> int | None:
        return self.code.n if self.code else (self.framing.n or None) if self.framing else None

    @property
    def k(self) -> int | None:
        """The dimension; an upper bound while the status is partial."""
        return self.code.k if self.code else None


@dataclass(frozen=True, eq=False)
class EngineResult(CodeResult):
    """A result with what only the search for a link needs. A user's `Recovery` has none of it.

    `find_doubtful_rows` names the rows of an unfinished `code` that `without_doubts` drops.
    """

    is_open_to_outer_code: bool = False
    find_doubtful_rows: Callable[[], Flags] | None = None


def may_have_outer_code(result: CodeResult) -> bool:
    """Whether a complete code was proven in a way that leaves room for an outer code or CRC."""
    return isinstance(result, EngineResult) and result.is_open_to_outer_code
