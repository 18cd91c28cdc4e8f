"""GNU Radio blocks that find an unknown error-correcting code and decode with it.

Soft symbols are positive for bit 1, at any scale.
"""

from gnuradio.blindfec.decoder import decoder
from gnuradio.blindfec.recovery_sink import recovery_sink
from gnuradio.blindfec.soft_framer import soft_framer

__all__ = ["decoder", "recovery_sink", "soft_framer"]
