"""Find an unknown convolutional code: its checks first, then the encoder, and the trellis as the proof."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from blindfec.channel.noise import estimate_noise
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames, Signal, symbol_count
from blindfec.layers.convolutional.catalogue import COMMON, common_checks, is_common
from blindfec.layers.convolutional.checks import Basis, Check, Excerpt
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.evidence import Fit, fit
from blindfec.layers.convolutional.generators import (
    SECONDS_A_SYSTEM,
    Placed,
    end_taps,
    patterns,
    shortest_encoders,
)
from blindfec.layers.convolutional.inner_marker import runs_through_marker
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.convolutional.placement import placed_layers
from blindfec.layers.convolutional.posterior import strongest_check
from blindfec.layers.convolutional.sampling import cleanest, sample, without_fill
from blindfec.layers.convolutional.scrambled import FrameHeads
from blindfec.layers.convolutional.viterbi import viterbi_for
from blindfec.layers.scrambler.layer import AdditiveScrambler

FEWEST_SYMBOLS = 128
# The spans that are searched at each stride. A check is likelier to be found in a span that just holds it.
SPANS = {
    2: (15, 21, 31),
    3: (17, 24, 47),
    4: (20, 32, 63),
    5: (24, 40, 63),
    6: (28, 48, 63),
    7: (32, 63),
    8: (40, 63),
}
COMMON_STRIDES = (2, 3, 4)
CHECK_MARGIN = 10.0  # bits beyond its span that a check needs
HOPELESS_BITS = 4.0  # a candidate that falls so far short of its span on the surest windows is not weighed
SHAPE_BITS = 5.0  # names the rate and the constraint length
RIVAL_BITS = 3.0  # the prior against each further encoder of the same code
MOST_RIVALS, MOST_FAILURES = 3, 6
CLEAN_SYMBOLS, CLEAN_BER = 1680, 0.004  # a stretch so good shows any code to the first sweeps
PAIRED_BITS = 0.12  # a symbol: a third of what Manchester gives, and more than two equal outputs of a code
FIT_SYMBOLS = 1 << 15
# The search of the posterior: its symbols, the checks that it may add, and the bits that each one needs.
FEWEST_FOR_POSTERIOR, POSTERIOR_SYMBOLS, MOST_LACKING, POSTERIOR_MARGIN = 1 << 10, 1 << 16, 2, 2.0
SECONDS_A_SYMBOL = 3e-8


@dataclass(frozen=True)
class Sweep:
    """One search at every stride: in the `rank`th cleanest stretch of `symbols`, with so much effort."""

    symbols: int
    rank: int
    rows: int
    rounds: int
    strides: tuple[int, ...] = tuple(SPANS)
    for_noise: bool = False  # whether it is skipped on a clean signal


WHOLE = 1 << 30
SWEEPS = (
    Sweep(13_440, 0, 512, 30),
    Sweep(WHOLE, 0, 1024, 40),
    Sweep(1680, 0, 256, 40),
    *(Sweep(840, rank, 256, 30, COMMON_STRIDES) for rank in range(3)),
    Sweep(WHOLE, 0, 2048, 400, (2, 3), for_noise=True),
    Sweep(WHOLE, 0, 384, 3000, (2,), for_noise=True),
    Sweep(53_760, 0, 256, 400, for_noise=True),
)


def find(signal: Signal, context: Context) -> Iterator[Proposal | None]:
    is_inside_a_code = context.within("convolutional", "turbo", "block", "crc")
    if symbol_count(signal) >= FEWEST_SYMBOLS and not is_inside_a_code:
        yield from _Finder(signal, context).run()


class _Finder:
    def __init__(self, signal: Signal, context: Context) -> None:
        self._signal, self._context = signal, context
        self._rng = np.random.default_rng(context.options.seed)
        self._samples, self._excerpts = dict[int, np.ndarray](), dict[tuple[int, int, int], Excerpt]()
        self._tried, self._failures = set[tuple[int, ...]](), 0
        self._may_be_scrambled = not any(isinstance(layer, AdditiveScrambler) for layer in context.outer)

    def run(self) -> Iterator[Proposal | None]:
        if self._context.hints.catalog:
            excerpt = self._excerpt(SWEEPS[1], 2)
            checks = [excerpt.weighed(places << phase, 2) for places in common_checks() for phase in (0, 1)]
            best = max(checks, key=lambda check: check.bits)
            self._spend(excerpt)
            if best.bits > CHECK_MARGIN and (yield from self._proposals([best], 2)):
                return
        for sweep in SWEEPS:
            if sweep.for_noise and self._is_clean():
                return
            for stride in sweep.strides if sweep.rank * sweep.symbols < symbol_count(self._signal) else ():
                checks = yield from self._checks(sweep, stride)
                if stride == 2 and checks and _pairs_up(checks[0], self._excerpt(sweep, 2)):
                    return  # a line code, which must be undone first
                if checks and (yield from self._proposals(checks, stride)):
                    return
                if sweep is SWEEPS[1] and checks and (yield from self._completed(checks, stride)):
                    return
                if self._failures >= MOST_FAILURES:
                    return
            if (yield from self._descrambler()):
                return
        if len(self._sample(2)) >= FEWEST_FOR_POSTERIOR:
            yield from self._completed([], 2)

    def _descrambler(self) -> Generator[Proposal | None, None, bool]:
        """Look once for a code in the differences of frames. Returns whether that gave a scrambler."""
        is_due, self._may_be_scrambled = self._may_be_scrambled, False
        if not (
            is_due and isinstance(self._signal, Frames) and (heads := FrameHeads(self._signal)).are_enough
        ):
            return False
        checks, stride = yield from _Finder(heads.differences(), self._context)._first_checks()
        proposal = (yield from heads.descrambler(checks, stride, self._context.budget)) if checks else None
        yield proposal
        return bool(proposal)

    def _first_checks(self) -> Generator[None, None, tuple[list[Check], int]]:
        """Those of the shortest common stride that has any, and that stride."""
        for stride in COMMON_STRIDES:
            checks = yield from self._checks(SWEEPS[1], stride)
            if checks and _has_memory(Basis(stride, (check.places for check in checks))):
                return checks, stride
        return [], 0

    def _is_clean(self) -> bool:
        noise = estimate_noise(cleanest(self._sample(2), CLEAN_SYMBOLS))
        return not noise.hard and noise.ber < CLEAN_BER

    def _completed(self, checks: list[Check], stride: int) -> Generator[Proposal | None, None, bool]:
        """Look for the checks that a code of rate 1/`stride` still lacks. Returns whether it was proven."""
        if not stride - MOST_LACKING <= len(checks) + 1 < stride:
            return False
        for _ in range(2 * MOST_LACKING):
            check, work = strongest_check(cleanest(self._sample(stride), POSTERIOR_SYMBOLS), stride, checks)
            self._context.budget.spend(work)
            yield None
            if not check or check.bits < POSTERIOR_MARGIN:
                return False
            # It may be a factor of one that is known, and then takes its place.
            basis, by_span = Basis(stride), sorted([*checks, check], key=lambda check: check.places)
            checks = [check for check in by_span if basis.add(check.places)]
            if len(checks) == stride - 1:
                return (yield from self._proposals(checks, stride))
        return False

    def _sample(self, stride: int) -> np.ndarray:
        period = (35 if 24 % stride else 24) if isinstance(self._signal, Frames) else 1
        if period not in self._samples:
            self._samples[period] = without_fill(sample(self._signal, period))
            self._context.budget.spend(SECONDS_A_SYMBOL * len(self._samples[period]))
        return self._samples[period]

    def _excerpt(self, sweep: Sweep, stride: int) -> Excerpt:
        values = self._sample(stride)
        key = id(values), min(sweep.symbols, len(values)), sweep.rank
        if key not in self._excerpts:
            self._excerpts[key] = Excerpt(cleanest(values, sweep.symbols, sweep.rank))
        return self._excerpts[key]

    def _spend(self, excerpt: Excerpt) -> None:
        self._context.budget.spend(excerpt.work)
        excerpt.work = 0.0

    def _checks(self, sweep: Sweep, stride: int) -> Generator[None, None, list[Check]]:
        """Independent checks, until they leave one bit a stride free or no more are found."""
        excerpt, basis, found = self._excerpt(sweep, stride), Basis(stride), list[Check]()
        spans = list(SPANS[stride])
        while spans and len(basis) < stride - 1:
            places, rank = basis.free_places(spans[0]), len(basis)
            # A code of which one check is known deserves a harder look for the others.
            rounds = sweep.rounds * (8 if found and spans[0] <= 32 else 1)
            misses = 0
            for check_places, bits in excerpt.candidates(stride, places, sweep.rows, rounds, self._rng):
                if (
                    bits < len(places) - HOPELESS_BITS
                    or misses > sweep.rounds // 50
                    or len(basis) == stride - 1
                ):
                    break
                check = excerpt.weighed(check_places, stride)
                if check.bits < len(places) + CHECK_MARGIN:
                    misses += 1
                elif check_places.bit_count() == 1:
                    return []  # a constant bit: these are words of data
                elif basis.add(check_places):
                    found.append(check)
            if len(basis) == rank:
                spans.pop(0)
            self._spend(excerpt)
            yield None
        # Checks that hold on a part of the signal alone come from its payload, so the strongest go first.
        return sorted(found, key=lambda check: -check.bits)

    def _proposals(self, checks: list[Check], stride: int) -> Generator[Proposal | None, None, bool]:
        """Returns whether a code was proven."""
        for count in range(len(checks), 0, -1):
            basis = Basis(stride, (check.places for check in checks[:count]))
            key, steps = (stride, *sorted(basis.words.values())), stride - count
            if key in self._tried or math.gcd(steps, stride) > 1 or not _has_memory(basis):
                continue
            self._tried.add(key)
            encoders = shortest_encoders(checks[:count], basis)
            self._context.budget.spend(SECONDS_A_SYSTEM * stride * len(patterns(steps, stride)))
            if encoders:
                code, values = encoders[0][0], cleanest(self._sample(stride), FIT_SYMBOLS)
                result = fit(code, values)
                self._context.budget.spend(viterbi_for(code).work(2 * stride * len(values)) + 0.01)
                if result.evidence > self._naming_bits(code):
                    if runs_through_marker(checks[0], stride, self._context):
                        yield Proposal((), covered=True)
                    # Under a scrambler, some long sum of a code's checks holds too.
                    elif not (yield from self._descrambler()):
                        yield from self._variants(encoders, result)
                    return True
            self._failures += 1
            yield None
        return False

    def _naming_bits(self, code: ConvolutionalCode) -> float:
        outputs, pattern = len(code.taps), len("".join(code.puncturing))
        common = self._context.hints.catalog and is_common(code.taps)
        taps = math.log2(4 * len(COMMON)) if common else SHAPE_BITS + outputs * code.constraint_length
        return taps + outputs + pattern

    def _variants(self, encoders: list[Placed], result: Fit) -> Iterator[Proposal]:
        """Encoders of one code fit alike, so only the layers behind them can choose."""
        best = [placed for placed in encoders if end_taps(placed[0]) == end_taps(encoders[0][0])]
        best.sort(key=lambda placed: not (self._context.hints.catalog and is_common(placed[0].taps)))
        for rank, (code, phase) in enumerate(best[:MOST_RIVALS]):
            layers: tuple[Layer, ...] = (Convolutional.of(code),)
            naming_bits = self._naming_bits(code) + RIVAL_BITS * rank
            if isinstance(self._signal, Frames):
                layers, more = placed_layers(code, phase, self._signal, result.scale, self._context.budget)
                naming_bits += more
            yield Proposal(layers, naming_bits)
            *outer, layer = layers
            assert isinstance(layer, Convolutional)
            if not rank and layer.code.taps[0] & 1 and layer.termination != "tail-biting":
                recursive = replace(layer, feedback=layer.generators[0])
                yield Proposal((*outer, recursive), naming_bits + RIVAL_BITS)


def _pairs_up(check: Check, excerpt: Excerpt) -> bool:
    return check.places in (0b11, 0b110) and check.bits > PAIRED_BITS * len(excerpt.values)


def _has_memory(basis: Basis) -> bool:
    """Whether the checks take in every symbol of a stride, and reach across strides."""
    stride, words = basis.stride, basis.words.values()
    places = {place % stride for word in words for place in range(word.bit_length()) if word >> place & 1}
    return len(places) == stride and max((word // (word & -word)).bit_length() for word in words) > stride
