"""Tell the marker from fixed bits inside the word, and the word from uncoded symbols around it."""

from dataclasses import replace

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.constructions import algebraic_code, cyclic
from blindfec.codes.counting import divisors
from blindfec.codes.encoder import any_codeword
from blindfec.codes.field import field_of
from blindfec.codes.identify import identify, with_algebraic
from blindfec.codes.samples import check_sums
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import pack
from blindfec.layers.block.candidate import Attempt, Candidate
from blindfec.layers.block.edges import bare_edges, field_columns
from blindfec.layers.block.runner import EngineRunner, Steps
from blindfec.layers.block.whitening import FOR_A_SCRAMBLER, fit, pattern
from blindfec.layers.marker.periodic import SHORTEST_FOUND
from blindfec.layers.scrambler.sequences import NAMED

SMALLEST_CIRCULANT = 4
TURNED_CHECKS = 48  # a sample that shows whether shifted checks are checks too
# With fewer checks some header clears the constants by chance, but hardly the one of full length.
FEWEST_DECIDING_CHECKS, FEWEST_AT_FULL_LENGTH = 12, 8
BYTE = 8


def fit_word(runner: EngineRunner, attempt: Attempt) -> Steps[Attempt]:
    """After a marker, the one word was taken to fill the payload. Give it its own length."""
    candidate, code = attempt.candidate, attempt.found.code
    if not code or not attempt.complete or runner.hints.n or runner.hints.offset is not None:
        return attempt
    if not candidate.sync.base.marker or candidate.framing.words != 1 or code.name:
        return attempt
    resized = _trimmed(attempt, code) or (_with_header(attempt, code) if candidate.start <= 0 else None)
    if not resized or (runner.budget.exhausted and not resized.recognised):
        return attempt
    other = yield from runner.run(resized)
    return other if other.complete and other.checks >= attempt.checks else attempt


def _trimmed(attempt: Attempt, code: Code) -> Candidate | None:
    """Without the symbols at either end that lie in no check and are no field of the message."""
    left, right = bare_edges(code)
    free = ~field_columns(attempt.found, "fixed", "slow", "skewed")
    left = 1 + int(np.flatnonzero(free[:left]).max(initial=-1)) or _before_circulants(code, left)
    if right < BYTE and not free[code.n - right :].any():
        right = 0
    if not left and not right:
        return None
    return replace(attempt.candidate.resized(code, -left, code.n - left - right), words=1)


def _before_circulants(code: Code, bare: int) -> int:
    """How many of the `bare` fixed columns at the start must be left out for the rest to be circulants."""
    if not bare or bare > code.n // 2:
        return 0
    rest = Code.from_rows([row - bare for row in code.rows], code.n - bare)
    kept = _by_circulants(rest, list(range(bare + 1)))
    return 0 if kept is None else bare - kept


def _with_header(attempt: Attempt, code: Code) -> Candidate | None:
    """The word with as much of the marker as its scrambler, its algebra or its circulants call for."""
    candidate = attempt.candidate
    spare = candidate.sync.spare_bits + candidate.start
    if spare <= 0 or attempt.found.identity.circulant_size:
        return None
    sizes = [*range(max(0, spare - SHORTEST_FOUND) + 1), spare]
    if longer := _by_algebra(candidate, code, sizes):
        grown = replace(
            candidate, n=longer.n, start=candidate.start + code.n - longer.n, known=longer, recognised=True
        )
        return grown if longer.n > code.n else None
    size = _by_scrambler(code, sizes)
    if size is None:
        size = _by_circulants(code, sizes)
    if size is None:  # markers and words are mostly whole bytes
        size = spare % BYTE if (code.n + spare % BYTE) % BYTE == 0 and spare > BYTE else 0
    return replace(candidate.resized(code, size, code.n + size), words=1) if size else None


def _by_scrambler(code: Code, sizes: list[int]) -> int | None:
    """A scrambler restarts where the marker ends."""
    if not code.constants.any():
        return None
    bits, size = max(
        (fit(code, added[size : size + code.n] ^ np.uint8(invert)), -size)
        for added in (pattern(code.n + sizes[-1], name) for name in NAMED)
        for invert in (0, 1)
        for size in sizes
    )
    return -size if bits > FOR_A_SCRAMBLER + np.log2(len(sizes)) else None


def _by_algebra(candidate: Candidate, code: Code, sizes: list[int]) -> Code | None:
    """A shortened polynomial code, lengthened until the header that it takes in clears the constants."""
    if code.check_count < FEWEST_AT_FULL_LENGTH:
        return None
    facts = with_algebraic(code).algebraic
    generator = None if facts else identify(code, catalog=False).generator_polynomial
    if not facts and not generator:
        return None
    marker = (signs(candidate.sync.base.marker or "") > 0)[: candidate.sync.marker_size + candidate.start]
    word = np.concatenate([marker, any_codeword(code)]).astype(np.uint8)
    unit = code.n // facts.length if facts else 1
    longest = unit * field_of(facts.field_polynomial).order if facts else code.n + sizes[-1]
    if code.check_count < FEWEST_DECIDING_CHECKS:
        sizes = [size for size in sizes if facts and code.n + size == longest]
    for size in sorted(sizes, key=lambda size: (len(marker) - size) % BYTE != 0):
        if size % unit or code.n + size > longest:
            continue
        if facts:
            longer = algebraic_code(replace(facts, length=facts.length + size // unit))
        else:
            longer = cyclic(code.n + size, int(generator or "", 16))
        for invert in (0, 1):
            if not check_sums(longer, word[-longer.n :] ^ np.uint8(invert)).any():
                return replace(longer, constants=(longer.row_weights & invert).astype(np.uint8))
    return None


def _by_circulants(code: Code, sizes: list[int]) -> int | None:
    """The least header with which turning the checks within blocks gives checks again."""
    if code.row_weights.mean() > code.n / 8:
        return None
    basis = Basis(code.n)
    basis.add(code.words)
    every = code.rows
    rows = every[:: 1 + len(every) // TURNED_CHECKS]
    owners, columns = np.repeat(np.arange(len(rows)), [len(row) for row in rows]), np.concatenate(rows)
    best, found = 0.3, None
    for size in sizes:
        for z in divisors(code.n + size):
            if SMALLEST_CIRCULANT <= z <= code.n // 2:
                blocks, places = np.divmod(columns + size, z)
                turned = np.zeros((len(rows), code.n + size), np.uint8)
                turned[owners, blocks * z + (places + (z // 2 | 1)) % z] = 1
                share = float(np.mean(~basis.reduce(pack(turned[:, size:])).any(axis=1)))
                if share > best + 0.05:
                    best, found = share, size
    return found
