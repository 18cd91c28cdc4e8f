"""Links with FX.25 or IL2P, each with the lengths in bits that its frames may have."""

from blindfec.layers.crc.layer import Crc
from blindfec.layers.fx25.layer import Fx25
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.il2p.layer import Il2p

EXAMPLES = [
    ((Fx25(32), Hdlc(), Crc.named("CRC-16/X-25")), [160, 800, 2400]),
    ((Il2p(),), [8, 1912, 1920, 8184]),
]
