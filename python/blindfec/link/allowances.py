"""How much work each part of the search for a link is worth, given what has been found."""

from blindfec.codes.components import component_count
from blindfec.layers.base.layer import Proposal, frame_sizes
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.marker.extents import is_steady
from blindfec.layers.marker.patterns import COMMON_MARKERS
from blindfec.link.chain import Link
from blindfec.link.partial_link import PartialLink
from blindfec.link.words import outer_framing

PROVEN_GAIN = 8.0  # times the weight, behind a proven layer
RIVAL_GAIN, CLOSE_SHARE = 2.0, 0.9  # behind one that explains less than this share of what the best does
COPY_GAIN = 0.125  # behind the best marker again, through a filter that has worn it away
GUESS_LOSS, LARGEST_LOSS = 0.5, 1 / 32  # behind a guess: at least, and at most
# A long, steady signal may hold words enough for the engine, whose cheap stages then most often end the
# whole search. So other finders wait for this much work.
LONG_CAPTURE, HEAD_START_A_SYMBOL, LONGEST_HEAD_START = 150_000, 1e-5, 2.0
# Work that is still given once a link is accepted. Rivals get more if the link leaves many frames
# unexplained, and what lies inside the link gets more while its output is not yet whole frames.
RIVAL_WORK, LOOSE_RIVAL_WORK = 0.4, 6.0
SETTLED_RIVAL_WORK = 0.05  # beside a whole code of known structure, which no other layer would name better
UNSTRUCTURED_RIVAL_WORK = 2.5  # beside a bare matrix, which may be another layer's code or a part of it
INNER_WORK, UNFRAMED_INNER_WORK = 0.5, 12.0
DENSE_SHARE, LIGHT_WEIGHT, SHORT_WORD = 1 / 16, 7, 64  # of the columns, and ones, in the mean row; symbols
FEWEST_ROWS = 4  # words in a frame that may be a product code
COPY_SHARE, COPY_SLACK = 0.6, 8  # of the marker's evidence; and bits by which the frames may differ
HEADER_SLACK = 32  # by which they may differ if only one of the markers is a common one, with a clear end
STRONG_FRAMING_BITS, STRONG_FRAMING_SHARE = 100.0, 0.02  # of what the codes explain


def head_start(signal: Signal) -> float:
    if type(signal) is not Stream or len(signal) < LONG_CAPTURE or not is_steady(signal.values):
        return 0.0
    return min(LONGEST_HEAD_START, HEAD_START_A_SYMBOL * (len(signal) - LONG_CAPTURE))


def gain(candidate: PartialLink, proposal: Proposal, best: PartialLink) -> float:
    """The weight of a partial link, beside that of the one that it extends."""
    assert candidate.parent
    if candidate is best or proposal.screened:
        return PROVEN_GAIN
    if candidate.proof.is_proven:
        if _is_filtered_copy(candidate, best):
            return COPY_GAIN
        return PROVEN_GAIN if candidate.proof.total > CLOSE_SHARE * best.proof.total else RIVAL_GAIN
    net = candidate.proof.total - candidate.parent.proof.total
    return min(RIVAL_GAIN, 2.0**net) if net > 0 else max(LARGEST_LOSS, min(GUESS_LOSS, 2.0**net))


def rival_work(best: PartialLink, framing: PartialLink) -> float:
    """A link that lacks a proven framing may be that chain's code, misread, so rivals then get more."""
    if best.is_partial or best.is_open_ended or best.is_loose or lacks_layers_of(best, framing):
        return LOOSE_RIVAL_WORK
    if invites_rivals(best):
        return LOOSE_RIVAL_WORK
    if best.is_unstructured and _is_plain_ldpc(best):
        return RIVAL_WORK if isinstance(best.received, Frames) else SETTLED_RIVAL_WORK
    if best.code_result:
        return UNSTRUCTURED_RIVAL_WORK if best.is_unstructured else SETTLED_RIVAL_WORK
    return RIVAL_WORK


def may_be_found_sooner(before: PartialLink, found: PartialLink) -> bool:
    """A filter turns a code into another, and fixed bits in a trellis code look like a marker before it."""
    is_periodic = not (before.is_open_ended or before.proof.accepted)
    return not before.proof.is_proven or (is_periodic and found.layers[-1].wraps_codes)


def inner_work(best: PartialLink) -> float:
    return UNFRAMED_INNER_WORK if best.may_hold_codes else INNER_WORK


def invites_rivals(best: PartialLink) -> bool:
    """Whether another layer may well name its last code better, or find the whole of it."""
    return _may_be_structured(best) or _ends_in_weak_check(best) or best.may_be_levels


def is_close_twin(link: PartialLink, other: PartialLink) -> bool:
    """Whether `other` gives like frames, with a marker that is about as well proven."""
    is_close = link.may_be_levels or other.proof.total > CLOSE_SHARE * link.proof.total
    return is_close and _has_frames_of(link, other, HEADER_SLACK)


def lacks_layers_of(link: PartialLink, framing: PartialLink) -> bool:
    """Whether flags, a common marker or a line code are well proven there, and are no part of this."""
    if link.is_unframed_matrix and framing.proof.guesses and frame_sizes(framing.layers)[-1]:
        return True  # a filter has brought out a marker, which the matrix has among its checks
    if framing.proof.guesses < link.proof.guesses and _has_worn_marker_of(link, framing):
        return True  # a common marker shows without the filter that this link has
    weighed = zip(framing.layers, framing.evidence, strict=True)
    least = max(STRONG_FRAMING_BITS, STRONG_FRAMING_SHARE * link.proof.check_bits)
    proven = {layer.kind for layer, bits in weighed if bits > least}
    return framing.screened and not proven <= {layer.kind for layer in link.layers} and not link.name


def may_be_named(link: PartialLink, proposal: Proposal) -> bool:
    """Whether the engine's code, in frames at a period, may be another layer's code or the rows of one."""
    result, size = proposal.code_result, frame_sizes(link.layers)[-2]
    if not (result and result.code and size and link.layers[-1].follows_hints):
        return False
    has_rows = size >= FEWEST_ROWS * result.code.n
    return not link.provisional and (has_rows or _may_be_structured(link))


def _may_be_structured(link: PartialLink) -> bool:
    """Whether its bare matrix lies in frames and is unlike an LDPC code's: dense, or in several parts."""
    code = link.code_result.code if link.code_result else None
    if not (code and link.is_unstructured and isinstance(link.received, Frames)):
        return False
    is_dense = code.row_weights.mean() > DENSE_SHARE * code.n
    return bool(is_dense or component_count(code) > 1 or link.received.lengths.min() >= 2 * code.n)


def _is_plain_ldpc(link: PartialLink) -> bool:
    """Whether its matrix is light, in one piece and without fixed bits or symmetry, unlike other layers'."""
    result = link.code_result
    if not (result and (code := result.code)) or result.fields or code.constants.any():
        return False
    if result.identity.circulant_size:
        return False
    is_light = (
        code.row_weights.mean() <= max(DENSE_SHARE * code.n, LIGHT_WEIGHT) and code.row_weights.min() > 2
    )
    return bool(is_light and code.n > SHORT_WORD and component_count(code) == 1)


def _ends_in_weak_check(link: PartialLink) -> bool:
    """Whether its last check, in frames at a period, is short enough to be a part of a larger code."""
    return link.layers[-1].is_weak_check and not link.name and bool(frame_sizes(link.layers)[-2])


def _has_worn_marker_of(link: PartialLink, other: PartialLink) -> bool:
    ours, theirs = (outer_framing(Link(one.layers)) for one in (link, other))
    if not (ours and theirs and ours.period and ours.period == theirs.period):
        return False
    return theirs.marker in COMMON_MARKERS and ours.marker != theirs.marker


def _has_frames_of(link: PartialLink, other: PartialLink, slack: int = COPY_SLACK) -> bool:
    """Whether both give frames of about one length, behind the same codes."""
    ours, theirs = frame_sizes(link.layers)[-1], frame_sizes(other.layers)[-1]
    alike = ours and theirs and abs(ours - theirs) <= slack
    return bool(alike and link.proof.check_bits == other.proof.check_bits)


def _is_filtered_copy(link: PartialLink, other: PartialLink) -> bool:
    """Whether it has the same frames behind one more filter, which has only worn the marker away."""
    ours, theirs = link.proof, other.proof
    is_worn = ours.total - ours.check_bits < COPY_SHARE * (theirs.total - theirs.check_bits)
    return is_worn and ours.guesses > theirs.guesses and _has_frames_of(link, other)
