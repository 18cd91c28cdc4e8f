"""A partial link in the search: its layers, the signal behind them, and its proof."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from blindfec.budget import Budget
from blindfec.codes.entries import component_count
from blindfec.codes.identity import Identity
from blindfec.layers.base.evidence import MOST_FIELDS
from blindfec.layers.base.layer import Layer, Proposal, frame_sizes, since_last_check
from blindfec.layers.base.signal import Frames, Signal, Stream, symbol_count
from blindfec.link.proof import Proof, Step
from blindfec.recovery.result import CodeResult

MOST_SYMBOLS = 1 << 23  # that are taken through a proposed layer
VERIFIED_SYMBOLS = 1 << 19  # where the engine has proven the code, and only what lies inside it is open
RECEIVING_WORK, LAYER_WORK = 2e-8, 5e-4  # for each symbol, and for each layer
# A layer inside a proven code must hold in this share of its frames, or it would cost the others.
LEAST_INNER_SHARE = 0.7
LOOSE_SHARE = 0.7  # of the frames; a link that passes fewer may be a part of another
# A rival must explain this many times as much, since the first found is the likelier by its prior.
RIVAL_MARGIN, RIVAL_MARGIN_BITS = 1.03, 8.0
DENSE_SHARE, LIGHT_WEIGHT, SHORT_WORD = 1 / 16, 7, 64  # of the columns, and ones, in the mean row; symbols
WEAK_CHECK_BITS = 12.0  # of evidence a frame
SHADOW_SHARE, SHADOW_SLACK = 0.6, 8  # of the marker's evidence; and bits by which the frames may differ
STRONG_FRAMING_BITS, STRONG_FRAMING_SHARE = 100.0, 0.02  # of what the codes explain
ALIKE_SHARE, STRUCTURE_MARGIN = 0.15, 0.85
PARTIAL_MARGIN = 0.7  # a whole code need only explain about as much as some checks do
GUESS_MARGIN = 1.5  # the same for each further guess in a chain with no code: a filter keeps any marker
FILTER_MARGIN = 1.07  # for each further guess in front of a bare matrix
SCREENED_MARGIN = 8.0  # flags or a common marker count for more than fixed bits, which may be any header


@dataclass(frozen=True, eq=False)
class Candidate:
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
    parent: "Candidate | None" = None
    output: Signal | None = None
    is_excerpt: bool = False  # whether only the opening of the capture went through its layers
    _last_path: list[tuple[Layer, Signal, float]] = field(default_factory=list)

    @cached_property
    def signal(self) -> Signal:
        """What comes out of the last layer. The words of a verified code are decoded only if asked for."""
        if self.output is not None:
            return self.output
        return self.layers[-1].receive(self.received) if self.layers else self.received

    def extended(self, proposal: Proposal, budget: Budget, alone: bool = False) -> "Candidate | None":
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
        return Candidate(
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
        return result.identity == Identity() or component_count(result.code) > (
            result.identity.interleaver_depth or 1
        )

    @property
    def may_be_structured(self) -> bool:
        """Whether its bare matrix lies in frames and is unlike an LDPC code's: dense, or in several parts."""
        code = self.code_result.code if self.code_result else None
        if not (code and self.is_unstructured and isinstance(self.received, Frames)):
            return False
        is_dense = code.row_weights.mean() > DENSE_SHARE * code.n
        return bool(is_dense or component_count(code) > 1 or self.received.lengths.min() >= 2 * code.n)

    @property
    def is_plain_ldpc(self) -> bool:
        """Whether its matrix is light, in one piece and without fixed bits, as no other layer's would be."""
        result = self.code_result
        if not (result and (code := result.code)) or result.fields or code.constants.any():
            return False
        is_light = (
            code.row_weights.mean() <= max(DENSE_SHARE * code.n, LIGHT_WEIGHT) and code.row_weights.min() > 2
        )
        return bool(is_light and code.n > SHORT_WORD and component_count(code) == 1)

    @property
    def ends_in_weak_check(self) -> bool:
        """Whether its last check, in frames at a period, is short enough to be a part of a larger code."""
        frames = self.received
        if not isinstance(frames, Frames) or not self.layers[-1].is_check or self.name or frames.open_ended:
            return False
        sizes = frame_sizes(self.layers)[-2:]
        return bool(sizes[0]) and self.evidence[-1] < WEAK_CHECK_BITS * min(len(frames), MOST_FIELDS)

    def has_frames_of(self, other: "Candidate") -> bool:
        """Whether both give frames of about one length, behind the same codes."""
        ours, theirs = frame_sizes(self.layers)[-1], frame_sizes(other.layers)[-1]
        alike = ours and theirs and abs(ours - theirs) <= SHADOW_SLACK
        return bool(alike and self.proof.check_bits == other.proof.check_bits)

    def is_shadow_of(self, other: "Candidate") -> bool:
        """Whether it has the same frames behind one more filter, which has only worn the marker away."""
        ours, theirs = self.proof, other.proof
        is_worn = ours.total - ours.check_bits < SHADOW_SHARE * (theirs.total - theirs.check_bits)
        return is_worn and ours.guesses > theirs.guesses and self.has_frames_of(other)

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

    def fits_as_well_as(self, other: "Candidate") -> bool:
        """As another encoder of the same convolutional code does, or another labelling of the points."""
        ours, theirs = self.proof.check_bits, other.proof.check_bits
        return self.proof.accepted and theirs / RIVAL_MARGIN < ours < theirs * RIVAL_MARGIN

    @property
    def leaves_no_check(self) -> bool:
        """Whether the engine has shown that the decoded words obey no further code or CRC."""
        result = self.code_result
        return bool(result and not self.is_partial and not result.may_have_outer_code)

    def lacks_layers_of(self, framing: "Candidate") -> bool:
        """Whether flags, a common marker or a line code are well proven there, and are no part of this."""
        if self._is_unframed_matrix and framing.proof.guesses and frame_sizes(framing.layers)[-1]:
            return True  # a filter has brought out a marker, which the matrix has among its checks
        weighed = zip(framing.layers, framing.evidence, strict=True)
        least = max(STRONG_FRAMING_BITS, STRONG_FRAMING_SHARE * self.proof.check_bits)
        proven = {layer.kind for layer, bits in weighed if bits > least}
        return framing.screened and not proven <= {layer.kind for layer in self.layers} and not self.name

    def without_last(self, count: int) -> "Candidate":
        """The ancestor that has so many layers fewer."""
        if count <= 0 or self.parent is None:
            return self
        return self.parent.without_last(count - len(self.layers) + len(self.parent.layers))

    def descends_from(self, other: "Candidate") -> bool:
        return self is other or (self.parent is not None and self.parent.descends_from(other))

    def beats(self, other: "Candidate") -> bool:
        """Whether this is the better answer: a link before a mere framing, and then by evidence."""
        ours, theirs = self.proof, other.proof
        if not ours.is_proven or (not ours.accepted and (theirs.accepted or ours.check_bits)):
            return False
        if ours.accepted and self.awaits_check:
            return False
        if ours.accepted > theirs.accepted or self.descends_from(other):
            return True
        if not ours.accepted:
            return self._framing_merit > RIVAL_MARGIN * other._framing_merit
        if self.provisional != other.provisional:
            return other.provisional
        if self.provisional and self.parent is other.parent:
            return True  # the same search, further on
        if self.is_partial != other.is_partial:
            margin = 1 / PARTIAL_MARGIN if self.is_partial else PARTIAL_MARGIN
            return ours.check_bits > margin * theirs.check_bits
        if (
            self.is_unstructured
            and other.is_unstructured
            and self._is_unframed_matrix == other._is_unframed_matrix
        ):
            # A filter turns one matrix into another, and moves bits between the marker and the checks.
            return ours.total > RIVAL_MARGIN * theirs.total * FILTER_MARGIN ** (ours.guesses - theirs.guesses)
        # One link's marker may be among the other's checks, so like codes are judged with all their layers.
        alike = abs(ours.check_bits - theirs.check_bits) < ALIKE_SHARE * theirs.check_bits
        alike |= self._is_unframed_matrix != other._is_unframed_matrix
        bits, rival_bits = (ours.total, theirs.total) if alike else (ours.check_bits, theirs.check_bits)
        both_framed = isinstance(self.received, Frames) and isinstance(other.received, Frames)
        both_matrices = self.code_result and other.code_result and both_framed
        if self.is_unstructured != other.is_unstructured and not both_matrices:
            # A layer that names the structure of the same checks also knows the order of the message.
            return bits > rival_bits * STRUCTURE_MARGIN ** (1 if other.is_unstructured else -1)
        if self._is_unframed_matrix != other._is_unframed_matrix:  # a marker says where the frames start
            return bits > rival_bits * STRUCTURE_MARGIN ** (1 if other._is_unframed_matrix else -1)
        return bits > RIVAL_MARGIN * rival_bits + RIVAL_MARGIN_BITS

    def may_overtake(self, other: "Candidate") -> bool:
        """Whether this unfinished code already has more checks than `other` has evidence in a frame."""
        frames = min(len(other.output), MOST_FIELDS) if isinstance(other.output, Frames) else 1
        code = self.code_result.code if self.code_result else None
        return bool(code and code.check_count * frames > other.proof.check_bits / PARTIAL_MARGIN)

    @property
    def _is_unframed_matrix(self) -> bool:
        return self.is_unstructured and not isinstance(self.received, Frames)

    @property
    def _framing_merit(self) -> float:
        return self.proof.total * SCREENED_MARGIN**self.screened / GUESS_MARGIN**self.proof.guesses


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
