"""What a search for a link gives."""

from dataclasses import dataclass

from blindfec.link.chain import Link
from blindfec.link.overview import Overview
from blindfec.recovery.result import CodeResult


@dataclass(frozen=True, eq=False, repr=False)
class LinkResult(CodeResult):
    """The verdict on the whole chain. `code` is the visible code of the payload's words.

    `layer_evidence` holds the bits of evidence for each layer of `link`. With the status none, a link may
    still hold a marker or a scrambler. `false_claim_bound` bounds the chance that a stated code or CRC is
    false. `overview` shows the capture and its frames.
    """

    link: Link | None = None
    layer_evidence: tuple[float, ...] = ()
    false_claim_bound: float | None = None
    overview: Overview | None = None
