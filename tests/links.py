"""Aligned frames of a known code, the engine's search of them, and its result against the true H."""

import numpy as np

from blindfec.budget import Budget
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.encoder import encode
from blindfec.gf2.bits import pack
from blindfec.gf2.elimination import rank
from blindfec.recovery.engine import search_frames
from blindfec.recovery.options import Options


def send(code, count, ber, seed=0, payload=None):
    """Soft frames and the codewords sent. `payload` may rewrite the random messages in place."""
    rng = np.random.default_rng(seed)
    messages = rng.integers(0, 2, (count, code.k), np.uint8)
    if payload:
        payload(messages, rng)
    words = encode(code, messages)
    return transmit(words, sigma_for_ber(ber), rng), words


def telemetry(bits, rng):
    """A fixed header, a counter, rarely set flags, and idle frames."""
    count = len(bits)
    bits[:, :12] = bits[0, :12]
    bits[:, 12:24] = np.arange(count)[:, None] >> np.arange(12) & 1
    bits[:, 24:40] = rng.random((count, 16)) < np.geomspace(0.01, 0.2, 16)
    bits[rng.random(count) < 0.4, 24:] = bits[0, 24:]


def search(frames, work=20.0, known=None, on_improve=None, **options):
    return search_frames(frames, Options(**options), Budget(work=work), known, on_improve)


def compare(result, code, ignored=()):
    """The independent false checks and the missing ones, leaving out the columns `ignored`."""
    kept = np.setdiff1d(np.arange(code.width), ignored)
    truth = pack(code.matrix[:, kept])
    found = pack(result.code.matrix[:, kept]) if result.code else truth[:0]
    together = rank(np.vstack([truth, found]), len(kept))
    return together - rank(truth, len(kept)), together - rank(found, len(kept))


def assert_recovered(result, code, ignored=()):
    assert (result.status, *compare(result, code, ignored)) == ("complete", 0, 0), result.reason
