"""Find an unknown turbo code in frames: the first encoder, the start, the interleaver, and then the tail."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.noise import estimate_noise
from blindfec.codes.polynomials import degree
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.span import Span
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.scrambler.over_code import descrambling
from blindfec.layers.scrambler.registers import parsed, shifted
from blindfec.layers.scrambler.sequences import NAMED
from blindfec.layers.turbo import constituent
from blindfec.layers.turbo.code import MESSAGE, Multiplex, TurboCode
from blindfec.layers.turbo.constituent import FIRST_PARITY, SECOND_PARITY, Start
from blindfec.layers.turbo.decoder import AMPLITUDE, TurboDecoder
from blindfec.layers.turbo.endings import SHORTEST_MESSAGE, endings
from blindfec.layers.turbo.evidence import levelled_rows, turbo_evidence
from blindfec.layers.turbo.interleavers import CCSDS_SIZES
from blindfec.layers.turbo.layer import CCSDS, Turbo
from blindfec.layers.turbo.permutation import recover_order

FEWEST_FRAMES, MOST_FRAMES, MOST_SYMBOLS = 12, 600, 1 << 22
LONGEST_WORD = 1 << 15
SCREEN_SYMBOLS = 1200  # the start of each frame, in which the first encoder is looked for
LARGEST_SCALE = 5.0  # the LLR of a symbol of mean magnitude
TRUST = 0.8  # max-log-MAP overstates its LLRs
SCALE_STEPS = 0.8 ** np.arange(6)
CALIBRATING_FRAMES, END_FRAMES = 128, 256
PROOF_FRAMES = 16
MOST_FAILING_STEPS = 0.1
SHAPE_BITS = 30.0  # the polynomials, the multiplex, the start, the scrambler and the tail
STREAMS = (MESSAGE, FIRST_PARITY, SECOND_PARITY)
MULTIPLEXES = (
    Multiplex(STREAMS),
    Multiplex(STREAMS, ("11", "10", "01")),
    Multiplex(STREAMS, ("11", "01", "10")),
    *(Multiplex(order) for order in list(permutations(STREAMS))[1:]),
)
SECONDS_A_SCREEN, SECONDS_A_START, SECONDS_A_SYMBOL = 0.004, 0.1, 2e-8


def find(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    if not len(frames) or context.within("convolutional", "turbo", "block", "crc"):
        return
    length = int(np.median(frames.lengths))
    if context.hints.catalog and (yield from _named(frames, length, context)):
        return
    width = min(length, LONGEST_WORD)
    whole = [frame for frame in frames.frames[: 2 * MOST_FRAMES] if len(frame) >= width]
    if len(whole) >= FEWEST_FRAMES and width >= 2 * SHORTEST_MESSAGE:
        count = min(MOST_FRAMES, MOST_SYMBOLS // width)
        yield from _Finder(Frames(tuple(whole[:count])), width, context).run()


def _named(frames: Frames, length: int, context: Context) -> Generator[Proposal | None, None, bool]:
    """The CCSDS codes, which one frame can prove."""
    for k, rate in product(CCSDS_SIZES, CCSDS):
        spare = length - (k + 4) * int(rate[2:])
        if spare < 0 or (spare > constituent.LATEST_START and not frames.open_ended):
            continue
        layer = Turbo.ccsds(k, rate)
        first = frames.starts[0] if frames.open_ended else spare
        rows = Frames(frames.frames[:4]).rows(layer.code.n, first)
        starts = [Start(first, *way) for way in product(("ccsds", None, "ccsds-17"), (False, True))]
        ways = np.stack([rows * start.mask(layer.code.n) for start in starts])
        settled = layer.decoder.decode(ways.reshape(-1, layer.code.n))[1].reshape(len(starts), -1).sum(axis=1)
        context.budget.spend(layer.decoder.work(1) + SECONDS_A_SYMBOL * ways.size)
        yield None
        if settled.any() and turbo_evidence(layer.decoder, ways[settled.argmax()]) > SHAPE_BITS:
            yield _proposal(starts[settled.argmax()], layer, length, 10.0)
            return True
    return False


def _proposal(start: Start, layer: Turbo, length: int, naming_bits: float) -> Proposal:
    layers: list[Layer] = [Span(start.symbol, layer.code.n)] * (length != layer.code.n)
    layers += [Inversion()] * start.inverted
    layers += [AdditiveScrambler(start.scrambler)] if start.scrambler else []
    return Proposal((*layers, layer), naming_bits)


class _Finder:
    def __init__(self, frames: Frames, width: int, context: Context) -> None:
        self._frames, self._width, self._context = frames, width, context
        head = levelled_rows(frames.rows(min(width, SCREEN_SYMBOLS)))
        scale = estimate_noise(head[:16]).llr_scale
        # A decoder's reliabilities vary widely where none is in doubt, which a fit takes for noise.
        self._scale = LARGEST_SCALE if context.after("convolutional") else min(scale, LARGEST_SCALE)
        self._symbols, self._head = head, self._expected(head)
        context.budget.spend(SECONDS_A_SYMBOL * head.size)

    def _expected(self, values: Floats) -> Floats:
        return np.tanh(values * np.float32(-self._scale / 2))

    def run(self) -> Iterator[Proposal | None]:
        centred, leads = (
            self._head - self._head.mean(axis=0),
            list[tuple[Multiplex, tuple[int, int], Start]](),
        )
        for multiplex in MULTIPLEXES:
            phases = range(multiplex.pattern.period_symbols)
            (score, encoder), phase = max(
                (constituent.best_encoder(centred, multiplex, p), p) for p in phases
            )
            self._context.budget.spend(SECONDS_A_SCREEN * len(phases) * multiplex.pattern.period_steps)
            yield None
            if score < constituent.LEAST_DEVIATIONS:
                continue
            self._context.budget.spend(SECONDS_A_START)
            if not leads:
                self._calibrate(constituent.check_places(multiplex, encoder, centred.shape[1] - phase), phase)
            for start in (yield from self._starts(multiplex, phase, encoder)):
                leads.append((multiplex, encoder, start))
                if (yield from self._completed(*leads[-1], [encoder])):
                    return
        for lead in leads[:2]:
            if (yield from self._completed(*lead, constituent.small_encoders())):
                return

    def _calibrate(self, checks: list[Integers], phase: int) -> None:
        """Lower the LLRs as far as the checks call for. A constellation's are less sure than they look."""
        if not checks:
            return
        terms = self._symbols[:CALIBRATING_FRAMES, phase + np.array(checks)]

        def fit(scale: float) -> float:
            syndromes = constituent.SUREST * np.tanh(terms * np.float32(scale / 2)).prod(axis=2)
            return float(np.log1p(syndromes * np.sign(syndromes.sum(axis=0))).sum())

        self._scale = max(self._scale * SCALE_STEPS, key=fit)
        self._head = self._expected(self._symbols)

    def _starts(
        self, multiplex: Multiplex, phase: int, encoder: tuple[int, int]
    ) -> Generator[None, None, list[Start]]:
        """Under a named scrambler or none, or else under one that the check's value at each step gives."""
        head = self._head
        named = constituent.best_start(head, multiplex, phase, encoder)
        if named:
            plain = head[:, named.symbol :] * named.mask(head.shape[1] - named.symbol)
            gains = constituent.step_gains(plain, multiplex, encoder).sum(axis=0)[: constituent.START_STEPS]
            if np.mean(gains < 0) < MOST_FAILING_STEPS:
                return [named]
        starts = []
        for sequence in (yield from self._solved_scramblers(multiplex, phase, encoder)):
            plain = head.copy()
            plain[:, phase:] *= Start(phase, sequence, False).mask(head.shape[1] - phase)
            if start := constituent.best_start(plain, multiplex, phase, encoder, [None]):
                starts.append(replace(start, scrambler=shifted(sequence, start.symbol - phase)))
        return starts or ([named] if named else [])

    def _solved_scramblers(
        self, multiplex: Multiplex, phase: int, encoder: tuple[int, int]
    ) -> Generator[None, None, list[str]]:
        """The check sees a sequence once a period, where as many agree as that has in common with theirs."""
        rows, budget = -self._head[:, phase:], self._context.budget
        checks = constituent.check_places(multiplex, encoder, rows.shape[1])
        sequences, alike = dict[int, str](), int(bool(checks))
        while len(sequences) < alike:
            found = yield from descrambling(rows, checks, budget, refused=sequences)
            if not (found and (sequence := found[0].sequence)) or sequence in NAMED:
                break
            polynomial = parsed(sequence)[0]
            sequences[polynomial] = sequence
            alike = math.gcd(multiplex.pattern.period_symbols, (1 << degree(polynomial)) - 1)
        return list(sequences.values())

    def _completed(
        self, multiplex: Multiplex, first: tuple[int, int], start: Start, seconds: list[tuple[int, int]]
    ) -> Generator[Proposal | None, None, bool]:
        """Try each of `seconds` as the second encoder. Returns whether one gave a code."""
        width, budget = self._width - start.symbol, self._context.budget
        rows = self._frames.rows(width, start.symbol) * start.mask(width)
        steps = constituent.last_step(self._expected(levelled_rows(rows[:END_FRAMES])), multiplex, first)
        if steps < SHORTEST_MESSAGE:
            return False
        rows /= np.maximum(
            np.abs(rows[:, : multiplex.pattern.symbols_in(steps)]).mean(axis=1, keepdims=True), 1e-30
        )
        decoder = TurboDecoder(TurboCode((first, first), multiplex, np.arange(steps)))
        beliefs = decoder.decode(rows, halves=1)[0].T * np.float32(TRUST / AMPLITUDE)
        bits = np.ascontiguousarray(self._expected(beliefs)) * np.float32(constituent.SUREST**0.1)
        parities = self._expected(
            rows[:, multiplex.places(steps)[:, multiplex.outputs.index(SECOND_PARITY)]].T
        )
        budget.spend(SECONDS_A_SYMBOL * rows.size + decoder.work(len(rows), 1))
        for second in seconds:
            order = yield from recover_order(
                bits, parities, multiplex.sends(SECOND_PARITY, steps), second, budget
            )
            yield None
            layers = [
                layer
                for layer in endings(multiplex, (first, second), order, steps, self._context.hints.catalog)
                if layer.code.n <= width
            ]
            budget.spend(sum(layer.decoder.work(1) for layer in layers))
            weighed = [(turbo_evidence(layer.decoder, rows[:PROOF_FRAMES]), layer) for layer in layers]
            if weighed and (best := max(weighed, key=lambda pair: pair[0]))[0] > 0:
                layer = best[1]
                listed = math.lgamma(layer.k + 1) / math.log(2)
                order_bits = 2 * math.log2(layer.k) if isinstance(layer.interleaver, str) else listed
                yield _proposal(start, layer, self._width, SHAPE_BITS + order_bits)
                return True
        return False
