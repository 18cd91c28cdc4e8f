"""The finder of Reed-Solomon codes, for frames and for a stream."""

from collections.abc import Iterator

from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.reed_solomon.search.in_frames import find_in_frames
from blindfec.layers.reed_solomon.search.in_streams import find_in_stream


def find_reed_solomon(signal: Signal, context: Context) -> Iterator[Proposal | None]:
    return find_in_frames(signal, context) if isinstance(signal, Frames) else find_in_stream(signal, context)
