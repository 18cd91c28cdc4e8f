"""Which of two partial links is the better answer."""

from itertools import pairwise

from blindfec.layers.base.evidence import MOST_FIELDS
from blindfec.layers.base.layer import frame_sizes
from blindfec.layers.base.signal import Frames
from blindfec.link.chain import Link
from blindfec.link.partial_link import PartialLink
from blindfec.link.words import outer_framing

# A rival must explain this many times as much, since the first found is the likelier by its prior.
RIVAL_MARGIN, RIVAL_MARGIN_BITS = 1.03, 8.0
ALIKE_SHARE, STRUCTURE_MARGIN = 0.15, 0.85
PARTIAL_MARGIN = 0.7  # a whole code need only explain about as much as some checks do
GUESS_MARGIN = 1.5  # the same for each further guess in a chain with no code: a filter keeps any marker
FILTER_MARGIN = 1.07  # for each further guess in front of a bare matrix
LIGHTER = 0.75  # the ratio of mean row weights that tells two readings of a matrix apart
SCREENED_MARGIN = 8.0  # flags or a common marker count for more than fixed bits, which may be any header


def beats(one: PartialLink, other: PartialLink) -> bool:
    """Whether `one` is the better answer: a link before a mere framing, and then by evidence."""
    ours, theirs = one.proof, other.proof
    if not ours.is_proven or (not ours.accepted and (theirs.accepted or ours.check_bits)):
        return False
    if ours.accepted and one.awaits_check:
        return False
    if ours.accepted > theirs.accepted or one.descends_from(other):
        return True
    if not ours.accepted:
        return _framing_merit(one) > RIVAL_MARGIN * _framing_merit(other)
    if one.provisional != other.provisional:
        return other.provisional
    if one.provisional and one.parent is other.parent:
        return True  # the same search, further on
    if one.is_partial != other.is_partial:
        margin = 1 / PARTIAL_MARGIN if one.is_partial else PARTIAL_MARGIN
        return ours.check_bits > margin * theirs.check_bits
    if one.may_be_levels != other.may_be_levels and (lead := _lead_in_plainness(one, other)):
        return lead > 0
    if _is_filtered_matrix(one, other) or _is_filtered_matrix(other, one):
        return ours.total > theirs.total
    if one.is_unstructured and other.is_unstructured and one.is_unframed_matrix == other.is_unframed_matrix:
        # A filter turns one matrix into another, and moves bits between the marker and the checks.
        return ours.total > RIVAL_MARGIN * theirs.total * FILTER_MARGIN ** (ours.guesses - theirs.guesses)
    if lead := _lead_in_checks(one, other):
        return lead > 0
    # One link's marker may be among the other's checks, so like codes are judged with all their layers.
    alike = abs(ours.check_bits - theirs.check_bits) < ALIKE_SHARE * theirs.check_bits
    alike |= one.is_unframed_matrix != other.is_unframed_matrix
    bits, rival_bits = (ours.total, theirs.total) if alike else (ours.check_bits, theirs.check_bits)
    both_framed = isinstance(one.received, Frames) and isinstance(other.received, Frames)
    both_matrices = one.code_result and other.code_result and both_framed
    if one.is_unstructured != other.is_unstructured and not both_matrices:
        # A layer that names the structure of the same checks also knows the order of the message.
        return bits > rival_bits * STRUCTURE_MARGIN ** (1 if other.is_unstructured else -1)
    if one.is_unframed_matrix != other.is_unframed_matrix:  # a marker says where the frames start
        return bits > rival_bits * STRUCTURE_MARGIN ** (1 if other.is_unframed_matrix else -1)
    return bits > RIVAL_MARGIN * rival_bits + RIVAL_MARGIN_BITS


def fits_as_well_as(one: PartialLink, other: PartialLink) -> bool:
    """As another encoder of the same convolutional code does, or another labelling of the points."""
    ours, theirs = one.proof.check_bits, other.proof.check_bits
    return one.proof.accepted and theirs / RIVAL_MARGIN < ours < theirs * RIVAL_MARGIN


def may_overtake(one: PartialLink, other: PartialLink) -> bool:
    """Whether the unfinished code of `one` already has more checks than `other` has evidence in a frame."""
    frames = min(len(other.output), MOST_FIELDS) if isinstance(other.output, Frames) else 1
    code = one.code_result.code if one.code_result else None
    return bool(code and code.check_count * frames > other.proof.check_bits / PARTIAL_MARGIN)


def _is_filtered_matrix(one: PartialLink, other: PartialLink) -> bool:
    """Whether `one` has a matrix behind a further guess, where `other` has a weak check of another kind.

    A filter turns fixed fields into checks, so the marker that it has worn away must count too.
    """
    is_matrix = one.layers[-1].follows_hints and one.proof.guesses > other.proof.guesses
    return is_matrix and other.layers[-1].is_weak_check and not other.layers[-1].follows_hints


def _lead_in_plainness(one: PartialLink, other: PartialLink) -> int:
    """Levels and their changes hold one code. It is whole, lightest or in bytes in its designer's form."""
    ours, theirs = one.proof.check_bits, other.proof.check_bits
    if abs(ours - theirs) > ALIKE_SHARE * theirs:
        return 0
    (period, count), (other_period, other_count) = _checks_in_period(one), _checks_in_period(other)
    if period and period == other_period and abs(count - other_count) > 1:
        return count - other_count
    codes = [link.code_result.code for link in (one, other) if link.code_result and link.code_result.code]
    weights = [float(code.row_weights.mean()) for code in codes]
    if len(weights) == 2 and min(weights) < LIGHTER * max(weights):
        return 1 if weights[0] < weights[1] else -1
    return _gives_whole_bytes(one) - _gives_whole_bytes(other)


def _gives_whole_bytes(link: PartialLink) -> bool:
    return all(size and not size % 8 for size in frame_sizes(link.layers)[-2:])


def _lead_in_checks(one: PartialLink, other: PartialLink) -> int:
    """How many more checks `one` has in the same frames, if the evidence for the codes agrees. Else 0.

    A part of a code shows through a filter too, and the marker there may be the clearer one.
    """
    (period, ours), (other_period, theirs) = _checks_in_period(one), _checks_in_period(other)
    agrees = (ours > theirs) == (one.proof.check_bits > other.proof.check_bits)
    is_matrix = one.code_result or other.code_result
    return ours - theirs if period and period == other_period and agrees and not is_matrix else 0


def _checks_in_period(link: PartialLink) -> tuple[int | None, int]:
    """The period of its frames, and their parity bits. No period if it has a code of any other extent."""
    framing, sizes = outer_framing(Link(link.layers)), pairwise(frame_sizes(link.layers))
    coded = [size for layer, size in zip(link.layers, sizes, strict=True) if layer.is_check]
    counts = [received - passed for received, passed in coded if received and passed]
    return framing.period if framing and len(counts) == len(coded) else None, sum(counts)


def _framing_merit(one: PartialLink) -> float:
    return one.proof.total * SCREENED_MARGIN**one.screened / GUESS_MARGIN**one.proof.guesses
