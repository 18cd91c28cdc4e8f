"""The order of the search for a CRC."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from blindfec.layers.base.evidence import LINK_BITS, STEP_BITS
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.search.catalogued import Alignment, alignments, catalogued_fits
from blindfec.layers.crc.search.differences import find_divisors
from blindfec.layers.crc.search.parameters import fit_parameters
from blindfec.layers.crc.search.proposals import CrcFit, propose
from blindfec.layers.crc.search.sample import Sample

# The CRCs that follow HDLC, with their costs in bits. Every frame is tried, since most may be noise.
AFTER_HDLC = {"CRC-16/X-25": 0.3, "CRC-32": 3.0, "CRC-16/USB": 5.0}
HDLC_FRAMES = 4096
CHEAP_ALIGNMENT_BITS = 6.5
FIRST_STEPS = 6  # of the search by differences, before scramblers are tried
FEW_FRAMES = 6  # among which a CRC that fits is worth a note, even if it is not proven
# Past the width and this, a fit is less than a hundred times as likely as an init that nothing explains.
CHANCE_FIT_BITS = 3.0
MOST_REFUSED = 12  # fits, after which the frames are taken to mislead the search


def find_crc(signal: Frames, context: Context) -> Iterator[Proposal | None]:
    if _is_checked(context):
        return
    if context.outer and context.outer[-1].kind == "hdlc":
        frames = replace(signal, frames=signal.frames[:HDLC_FRAMES])
        for name, bits in AFTER_HDLC.items():
            context.budget.spend(len(frames) * 2e-5)
            if Crc.named(name).weigh(frames) - bits >= STEP_BITS:
                yield Proposal((Crc.named(name),), bits)
                return
            yield None
        if all(frame.doubtful for frame in frames):
            return
    sample = Sample.of(signal, context)
    if not sample.cleanest:
        return
    best, refused, noted = STEP_BITS, 0, False
    for fits in _fits(sample):
        weighed = [found for fit in fits if (found := propose(sample, fit))]
        net, proposal = max(weighed, key=lambda pair: pair[0], default=(0.0, None))
        refused += bool(fits)
        if proposal and fits[0].ends and net < LINK_BITS and len(sample.cleanest) <= FEW_FRAMES and not noted:
            noted = True
            yield Proposal((), notes=(_unproven(fits[0]),))
        yield proposal if net >= best else None
        best = max(best, net + 1)
        # A narrow CRC may be a factor of the real one, which only another bit order shows whole.
        is_settled = proposal and net >= LINK_BITS and not proposal.layers[-1].is_weak_check
        if is_settled or refused > MOST_REFUSED:
            return


def _unproven(fit: CrcFit) -> str:
    crc = fit.crc
    return " ".join(
        [
            f"There are too few frames to prove a CRC. One candidate is {crc.poly:#x} of width {crc.width}:"
            f" {crc.describe()}.",
            *fit.notes,
        ]
    )


def _is_checked(context: Context) -> bool:
    """Whether two CRCs are off already, or the last one left its check values in."""
    checks = [layer for layer in context.outer if layer.kind == "crc"]
    return len(checks) > 1 or any(getattr(layer, "keep", False) for layer in checks)


def _fits(sample: Sample) -> Iterator[list[CrcFit]]:
    listed = alignments(sample)
    cheap = [
        alignment
        for alignment in listed
        if alignment.bits <= CHEAP_ALIGNMENT_BITS and not alignment.whitening.sequence
    ]
    by_differences = _by_differences(sample)
    return chain(
        _by_catalogue(sample, cheap),
        islice(by_differences, FIRST_STEPS),
        _by_catalogue(sample, [alignment for alignment in listed if alignment not in cheap]),
        by_differences,
    )


def _by_catalogue(sample: Sample, tried: list[Alignment]) -> Iterator[list[CrcFit]]:
    for fit in catalogued_fits(sample, tried):
        yield [fit] if fit and _is_beyond_chance(sample, fit) else []


def _is_beyond_chance(sample: Sample, fit: CrcFit) -> bool:
    """False for a costly fit of many frames of one length.

    Under the right polynomial, such frames all pass some wrong start or scrambler by chance.
    So they are left to the search by differences, which weighs all fits.
    """
    ends = sample.ends[sample.cleanest[:8]]
    alike = len(ends) >= 3 and ends.max() - ends.min() < 16
    return not alike or fit.naming_bits <= fit.crc.width + CHANCE_FIT_BITS


def _by_differences(sample: Sample) -> Iterator[list[CrcFit]]:
    for divisor in find_divisors(sample) if len(sample.cleanest) >= 3 else ():
        steps = fit_parameters(sample, divisor) if divisor else iter(())
        try:
            while True:
                next(steps)
                yield []
        except StopIteration as end:
            yield end.value or []
