"""IL2P as a layer, behind its marker 0xF15E48."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.layers.base.evidence import MOST_FIELDS, check_evidence
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.il2p.packets import decode_packet, encode_packet


@dataclass(frozen=True)
class Il2p(Layer):
    """Gives AX.25 frames, with a translated header restored. It sends each frame whole, as the payload."""

    kind = "block"
    form = "il2p"
    is_check = True

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        return signal.mapped(encode_packet)

    def receive_frames(self, frames: Frames) -> Frames:
        packets = ((frame, decode_packet(frame.values)) for frame in frames)
        return Frames(tuple(frame.decoded(signs(one.bits), one.corrected) for frame, one in packets if one))

    def describe(self) -> str:
        return "IL2P header and Reed-Solomon words"

    def weigh(self, received: Frames, output: Frames) -> float:
        tried = received.sure().frames[:MOST_FIELDS]
        packets = list(filter(None, (decode_packet(frame.values) for frame in tried)))
        # Fields are weighed at the length of the shortest, so each length is weighed apart.
        groups = [
            [one for one in packets if len(one.parity) == size]
            for size in {len(one.parity) for one in packets}
        ]
        failed = len(tried) - len(packets)
        return sum(
            check_evidence([one.parity for one in group], len(group) + failed, [one.spent for one in group])
            for group in groups
        )

    def frame_bits(self, received: int | None) -> int | None:
        return None

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        return None

    def facts(self) -> dict[str, Any]:
        return {"n": None, "k": None} | asdict(Identity("IL2P"))
