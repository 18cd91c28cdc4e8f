"""Captures of real and realistic payload, and what is false in a result on one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from blindfec import Code
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes import constructions as make
from blindfec.codes.encoder import encode, parity_positions
from blindfec.gf2.bits import pack
from blindfec.gf2.elimination import rank
from payloads import KINDS, payload

CRCS = (0x107, 0x11021, 0x18005, 0x1864CFB)
FEWEST_REAL_FRAMES, MOST_FRAMES = 8, 1200


@dataclass(frozen=True)
class Capture:
    source: str
    code: Code
    words: np.ndarray
    symbols: np.ndarray
    hard: bool
    ber: float

    def __str__(self):
        channel = f"{'hard' if self.hard else 'soft'}, BER {self.ber:.1g}"
        return f"{self.source}, {len(self.words)} words of ({self.code.n},{self.code.k}), {channel}"


def real_frames(folder):
    """The bits of NAME_SIZE.u8 files of back-to-back frames, and of .frames files of hex lines."""
    found = {}
    for path in sorted(Path(folder).rglob("*_*.u8")):
        if (size := path.stem.rpartition("_")[2]).isdigit():
            found[path.stem] = np.fromfile(path, np.uint8).reshape(-1, int(size))
    for path in sorted(Path(folder).rglob("*.frames")):
        lines = [np.frombuffer(bytes.fromhex(line), np.uint8) for line in path.read_text().split()]
        size = int(np.median([len(line) for line in lines])) if lines else 0
        if len(lines := [line[:size] for line in lines if len(line) >= size]) >= FEWEST_REAL_FRAMES:
            found[path.stem] = np.array(lines)
    return {name: np.unpackbits(frames, axis=1) for name, frames in found.items()}


def draw_code(rng):
    n, seed = 8 * int(rng.integers(8, 28)), int(rng.integers(1 << 30))
    return [
        lambda: make.random_ldpc(n, n // 2, seed=seed),
        lambda: make.random_quasi_cyclic(16 * 13, 8 * 13, 13, seed=seed),
        lambda: make.cyclic(n, int(rng.choice(CRCS))),
        lambda: make.random_code(n // 2, n // 2 - 16, seed=seed),
        lambda: make.bch(*[(15, 7), (31, 21), (63, 45)][seed % 3]),
    ][rng.integers(5)]()


def draw_messages(real, k, rng):
    """One stretch of each real frame, or all of it in several messages, or made-up traffic."""
    count = int(np.exp(rng.uniform(np.log(100), np.log(MOST_FRAMES))))
    if not real or rng.random() < 0.35:
        kind = rng.choice(KINDS[1:])
        return kind, payload(kind, count, max(k, 96), rng)[:, :k]
    sizes = np.array([len(frames) for frames in real.values()]) ** 0.5
    name = rng.choice(list(real), p=sizes / sizes.sum())
    frames = real[name]
    spare = frames.shape[1] - k
    if spare < 0 or len(frames) < 50 or rng.random() < 0.3:
        whole = frames[:, : frames.shape[1] // k * k] if spare >= 0 else frames
        return f"{name} whole", whole.ravel()[: min(count, whole.size // k) * k].reshape(-1, k)
    start, first = (
        rng.choice([0, 8 * rng.integers(spare // 8 + 1)]),
        rng.integers(max(1, len(frames) - count)),
    )
    return f"{name} from bit {start}", frames[first : first + count, start : start + k]


def draw_capture(real, coded, hard, noisy, rng):
    code = draw_code(rng) if coded else Code.from_rows([], 8 * int(rng.integers(3, 32)))
    source, messages = draw_messages(real, code.k, rng)
    words = encode(code, np.ascontiguousarray(messages)) if coded else messages
    ber = 10 ** rng.uniform(-3.7, -2) if noisy else 0.0
    # Soft symbols without errors still have some noise.
    symbols = transmit(words, sigma_for_ber(ber or 1e-12), rng)
    return Capture(source, code, words, np.sign(symbols) if hard else symbols, hard, ber)


def broken_rows(code, words):
    """For each row of H, the share of `words` that break it."""
    return ((words.astype(np.float32) @ code.matrix.T.astype(np.float32) + code.constants) % 2).mean(axis=0)


def missing_checks(code, capture):
    """Relations of the payload hold no parity column, so the rank there counts true checks alone."""
    parity = parity_positions(capture.code)
    parity = parity[(capture.words[:, parity] != capture.words[0, parity]).any(axis=0)]
    return len(parity) - rank(pack(code.matrix[:, parity]), len(parity))
