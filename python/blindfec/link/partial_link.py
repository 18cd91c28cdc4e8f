"""A partial link in the search: its layers, the signal behind them, and its proof."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from blindfec.budget import Budget
from blindfec.codes.components import component_count
from blindfec.codes.identity import Identity
from blindfec.layers.base.layer import Layer, Proposal, since_last_check
from blindfec.layers.base.signal import Frames, Signal, Stream, symbol_count
from blindfec.link.proof import Proof, Step
from blindfec.recovery.result import CodeResult, may_have_outer_code

MOST_SYMBOLS = 1 << 23  # that are taken through a proposed layer
VERIFIED_SYMBOLS = 1 << 19  # where the engine has proven the code, and only what lies inside it is open
RECEIVING_WORK, LAYER_WORK = 2e-8, 5e-4  # for each symbol, and for each layer
# A layer inside a proven code must hold in this share of its frames, or it would cost the others.
LEAST_INNER_SHARE = 0.7
DESIGNED_CIRCULANT = 8  # smaller ones show in polar and product codes too
LOOSE_SHARE = 0.7  # of the frames; a link that passes fewer may be a part of another


@dataclass(frozen=True, eq=False)
class PartialLink:
    """`received` went into the last layer. `kept` is the least share of its frames that a check passed."""

    received: Signal
    layers: tuple[Layer, ...] = ()
    evidence: tuple[float, ...] = ()
    proof: Proof = field(default_factory=Proof)
    notes: tuple[str, ...] = ()
    name: str | None = None
    code_result: CodeResult | None = None
    provisional: bool = False
    screened: bool = False
    kept: float = 1.0
    parent: "PartialLink | None" = None
    output: Signal | None = None
    is_excerpt: bool = False  # whether only the opening of the capture went through its layers
    may_be_levels: bool = False
    _last_path: list[tuple[Layer, Signal, float]] = field(default_factory=list)

    @cached_property
    def signal(self) -> Signal:
        """What comes out of the last layer. The words of a verified code are decoded only if asked for."""
        if self.output is not None:
            return self.output
        return self.layers[-1].receive(self.received) if self.layers else self.received

    def extended(self, proposal: Proposal, budget: Budget, alone: bool = False) -> "PartialLink | None":
        """Receive through the proposed layers and weigh them. None if they do not fit.

        A verified code that stands `alone`, with no rival and nothing sought inside it, is not decoded.
        """
        result = proposal.code_result
        verified = bool(result and result.code and result.code.check_count)
        signal = received = opening(self.signal, VERIFIED_SYMBOLS if verified else MOST_SYMBOLS)
        is_excerpt = self.is_excerpt or len(signal) < len(self.signal)
        evidence, kept, output = list[float](), self.kept, None
        for index, layer in enumerate(proposal.layers):
            received = signal
            if type(received) not in layer.takes:
                return None
            if verified and index == len(proposal.layers) - 1 and (alone or proposal.provisional):
                evidence.append(_engine_bits(result))
                output = None
                break
            signal, bits = self._through(layer, received, budget, None if verified else index)
            if (self.layers or not verified) and (not len(signal) or (layer.is_check and bits <= 0)):
                return None
            if isinstance(received, Frames) and isinstance(signal, Frames):
                share = _passing_share(received, signal)
                if self.proof.accepted and self.layers[-1].is_check and share < LEAST_INNER_SHARE:
                    return None
                kept = min(kept, share * layer.explains_frames) if layer.is_check else kept
            evidence.append(bits)
            output = signal
        proof = self.proof.after(Step(proposal.layers, tuple(evidence), proposal.naming_bits, verified))
        if proof is None:
            return None
        return PartialLink(
            received,
            (*self.layers, *proposal.layers),
            (*self.evidence, *evidence),
            proof,
            (*self.notes, *proposal.notes),
            proposal.name or self.name,
            result if verified else self.code_result,
            proposal.provisional,
            proposal.screened or self.screened,
            kept,
            self,
            output,
            is_excerpt,
            proposal.may_be_levels or self.may_be_levels,
        )

    def _through(
        self, layer: Layer, received: Signal, budget: Budget, depth: int | None
    ) -> tuple[Signal, float]:
        """Proposals in a row often share their outer layers, so the last one's outputs are kept."""
        path = self._last_path
        if depth is not None and depth < len(path) and path[depth][0] == layer:
            return path[depth][1:]
        budget.spend(LAYER_WORK + RECEIVING_WORK * symbol_count(received))
        output, bits = _weighed(layer, received)
        if depth is not None:
            path[depth:] = [(layer, output, bits)]
        return output, bits

    @property
    def is_partial(self) -> bool:
        """Whether the engine says that checks may be missing."""
        return bool(self.code_result and self.code_result.status != "complete")

    @cached_property
    def is_unstructured(self) -> bool:
        """Whether its code is a bare matrix from the engine, or several unlike codes side by side."""
        result = self.code_result
        if not (result and result.code) or result.identity.name:
            return False
        identity = result.identity
        is_bare = (
            replace(identity, circulant_size=None) == Identity()
            and (identity.circulant_size or 0) < DESIGNED_CIRCULANT
        )
        return is_bare or component_count(result.code) > (identity.interleaver_depth or 1)

    @property
    def is_loose(self) -> bool:
        """Whether its checks leave many frames, or much of each, unexplained."""
        return self.kept < LOOSE_SHARE and not (self.name or self.code_result)

    @property
    def is_open_ended(self) -> bool:
        """Whether it gives frames of which nothing says where they end."""
        return isinstance(self.output, Frames) and self.output.open_ended

    @property
    def may_hold_codes(self) -> bool:
        """Whether much may still lie inside: its last code usually wraps others, or gives no whole frames."""
        last = next((layer for layer in reversed(self.layers) if layer.is_check), None)
        return last is None or last.wraps_codes or isinstance(self.output, Stream) or self.is_open_ended

    @property
    def awaits_check(self) -> bool:
        return any(layer.needs_check for layer in since_last_check(self.layers))

    @property
    def leaves_no_check(self) -> bool:
        """Whether the engine has shown that the decoded words obey no further code or CRC."""
        result = self.code_result
        return bool(result and not self.is_partial and not may_have_outer_code(result))

    def without_last(self, count: int) -> "PartialLink":
        """The ancestor that has so many layers fewer."""
        if count <= 0 or self.parent is None:
            return self
        return self.parent.without_last(count - len(self.layers) + len(self.parent.layers))

    def descends_from(self, other: "PartialLink") -> bool:
        return self is other or (self.parent is not None and self.parent.descends_from(other))

    @property
    def is_unframed_matrix(self) -> bool:
        return self.is_unstructured and not isinstance(self.received, Frames)


def opening(signal: Signal, symbols: int) -> Signal:
    """The start of a signal, of about so many symbols at most."""
    if not isinstance(signal, Frames):
        return replace(signal, values=signal.values[:symbols])
    return replace(signal, frames=signal.frames[: 1 + int(np.searchsorted(signal.lengths.cumsum(), symbols))])


def _weighed(layer: Layer, received: Signal) -> tuple[Signal, float]:
    if layer.is_check and isinstance(received, Frames) and any(frame.rivals for frame in received):
        # Other readings are slow to try and are no evidence, so a check must first hold without them.
        first = replace(received, frames=tuple(replace(frame, rivals=None) for frame in received))
        output, bits = _weighed(layer, first)
        return layer.receive(received) if bits > 0 else output, bits
    output = layer.receive(received)
    return output, float(layer.weigh(received, output)) if len(output) else 0.0


def _passing_share(received: Frames, passed: Frames) -> float:
    return min(1.0, len(passed) / max(1, len(received.sure())))


def _engine_bits(result: CodeResult | None) -> float:
    return float(result.evidence.bits.clip(0).sum()) if result and result.evidence else 0.0
