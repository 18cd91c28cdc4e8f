"""The order of the search for a CRC."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from blindfec.layers.base.evidence import LINK_BITS, STEP_BITS
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.search.assembling import Reading, assemble
from blindfec.layers.crc.search.catalogued import catalogued_readings, views
from blindfec.layers.crc.search.constants import explain
from blindfec.layers.crc.search.differences import find_divisors
from blindfec.layers.crc.search.sample import Sample

# The CRCs that follow HDLC, with their costs in bits. Every frame is tried, since most may be noise.
AFTER_HDLC = {"CRC-16/X-25": 0.3, "CRC-32": 3.0, "CRC-16/USB": 5.0}
HDLC_FRAMES = 4096
CHEAP_VIEW_BITS = 6.5
FIRST_STEPS = 6  # of the search by differences, before scramblers are tried
FEW_FRAMES = 6  # among which a CRC that fits is worth a note, even if it is not proven
# Past the width and this, a reading is less than a hundred times as likely as an init that nothing explains.
ACCIDENT_BITS = 3.0
MOST_REFUSED = 12  # readings, after which the frames are taken to mislead the search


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
    if not sample.best:
        return
    best, refused, noted = STEP_BITS, 0, False
    for readings in _readings(sample):
        judged = [found for reading in readings if (found := assemble(sample, reading))]
        net, proposal = max(judged, key=lambda pair: pair[0], default=(0.0, None))
        refused += bool(readings)
        if proposal and readings[0].ends and net < LINK_BITS and len(sample.best) <= FEW_FRAMES and not noted:
            noted = True
            yield Proposal((), notes=(_unproven(readings[0]),))
        yield proposal if net >= best else None
        best = max(best, net + 1)
        # A narrow CRC may be a factor of the real one, which only another bit order shows whole.
        is_settled = proposal and net >= LINK_BITS and not proposal.layers[-1].is_weak_check
        if is_settled or refused > MOST_REFUSED:
            return


def _unproven(reading: Reading) -> str:
    crc = reading.crc
    return " ".join(
        [
            f"There are too few frames to prove a CRC. One candidate is {crc.poly:#x} of width {crc.width}:"
            f" {crc.describe()}.",
            *reading.notes,
        ]
    )


def _is_checked(context: Context) -> bool:
    """Whether two CRCs are off already, or the last one left its check values in."""
    checks = [layer for layer in context.outer if layer.kind == "crc"]
    return len(checks) > 1 or any(getattr(layer, "keep", False) for layer in checks)


def _readings(sample: Sample) -> Iterator[list[Reading]]:
    listed = views(sample)
    cheap = [view for view in listed if view.bits <= CHEAP_VIEW_BITS and not view.whitening.sequence]
    by_differences = _by_differences(sample)
    return chain(
        _by_catalogue(sample, cheap),
        islice(by_differences, FIRST_STEPS),
        _by_catalogue(sample, [view for view in listed if view not in cheap]),
        by_differences,
    )


def _by_catalogue(sample: Sample, tried: list) -> Iterator[list[Reading]]:
    for reading in catalogued_readings(sample, tried):
        yield [reading] if reading and _is_no_accident(sample, reading) else []


def _is_no_accident(sample: Sample, reading: Reading) -> bool:
    """Under the right polynomial, frames of one length all pass some wrong start or scrambler by chance.

    So a costly reading of many such frames is left to the search by differences, which weighs all readings.
    """
    ends = sample.ends[sample.best[:8]]
    alike = len(ends) >= 3 and ends.max() - ends.min() < 16
    return not alike or reading.naming_bits <= reading.crc.width + ACCIDENT_BITS


def _by_differences(sample: Sample) -> Iterator[list[Reading]]:
    for divisor in find_divisors(sample) if len(sample.best) >= 3 else ():
        steps = explain(sample, divisor) if divisor else iter(())
        try:
            while True:
                next(steps)
                yield []
        except StopIteration as end:
            yield end.value or []
