"""The one proof of a link: each step's evidence in bits, less what it took to name the step."""

from dataclasses import dataclass

from blindfec.layers.base.evidence import LINK_BITS, STEP_BITS
from blindfec.layers.base.layer import Layer


@dataclass(frozen=True)
class Step:
    """Layers that were proposed together. A `verified` code has passed the engine's own, stricter test."""

    layers: tuple[Layer, ...]
    evidence: tuple[float, ...]
    naming_bits: float
    verified: bool = False

    @property
    def check_evidence(self) -> list[float]:
        return [bits for layer, bits in zip(self.layers, self.evidence, strict=True) if layer.is_check]


@dataclass(frozen=True)
class Proof:
    """The account of a chain of steps.

    A step with no evidence of its own, such as a differential decoder, is a guess. Its naming is a `debt`
    that the next proven step must pay as well. `check_bits` is the net evidence of the codes and CRCs,
    and `weakest` the least that any one of them netted.
    """

    total: float = 0.0
    debt: float = 0.0
    check_bits: float = 0.0
    weakest: float = float("inf")
    proven_steps: int = 0
    guesses: int = 0
    is_proven: bool = True  # whether the last step is, and so the whole chain
    verified: bool = False

    def after(self, step: Step) -> "Proof | None":
        """With one more step. None if that states a code or CRC which is not proven."""
        checks = step.check_evidence
        framing = sum(step.evidence) - sum(checks)
        net = sum(step.evidence) - step.naming_bits - self.debt
        check_bits, weakest = self.check_bits, self.weakest
        if checks:
            # Flags and markers can pay for the naming, but are no evidence for the code behind them.
            unpaid = max(0.0, step.naming_bits + self.debt - max(0.0, framing))
            least = max(min(checks) - unpaid, LINK_BITS if step.verified else 0)
            if least < STEP_BITS:
                return None
            check_bits, weakest = check_bits + max(least, sum(checks) - unpaid), min(weakest, least)
        proven = bool(checks) or net >= STEP_BITS
        return Proof(
            self.total + sum(step.evidence) - step.naming_bits,
            0.0 if proven else max(0.0, -net),
            check_bits,
            weakest,
            self.proven_steps + proven,
            self.guesses + (not proven),
            proven,
            self.verified or step.verified,
        )

    @property
    def accepted(self) -> bool:
        """Whether the chain is a link that may be stated: proven to its end, and with a code or CRC."""
        return self.is_proven and self.check_bits > 0 and (self.verified or self.total >= LINK_BITS)
