"""Decode words at the present alignment, hold the doubtful ones, and realign when an alarm proves true."""

from typing import Any

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Integers
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.layers.block.words.alignment import tells_polarity
from blindfec.layers.block.words.buffer import SymbolBuffer
from blindfec.layers.block.words.decoded_words import DecodedWords, joined
from blindfec.layers.block.words.slip_alarm import FAILURES_AN_ALARM, Alarm, SlipScorer
from blindfec.layers.block.words.slip_path import SLIP_BITS, START_BITS, SURE_BITS, best_path
from blindfec.layers.block.words.slip_search import SlipSearch
from blindfec.layers.block.words.slots import MarkedSlots, Slots, make_slots, moved, moved_behind, slots_for
from blindfec.layers.block.words.wrap_columns import find_wrap_columns

MOST_HELD = 128  # words: more than pass between two alarms at the highest threshold
# What is decoded beyond a slip is wasted, so a batch starts short and doubles.
FIRST_BATCH_SYMBOLS, LONGEST_BATCH_SYMBOLS, FEWEST_IN_BATCH = 1 << 15, 1 << 24, 64
SCAN_WORDS = 1 << 12
MOST_RESTARTS = 3


class Aligner:
    """The state of a WordReceiver. Every choice depends on places in the stream, and none on its chunks.

    Words wait in `_queue`, are decoded into `held`, and move to `_released` once no search can change
    them. Fields are replaced and not changed in place, so a shallow copy with its own `source` can run on.
    """

    def __init__(self, decoder: Decoder, buffer: SymbolBuffer, rows: bool, pinned: bool) -> None:
        framing = self._framing = buffer.framing
        self._decoder, self._whole, self._buffer = decoder, decoder.whole_words(), buffer
        self._search = SlipSearch(self._whole, framing)
        self._scorer = SlipScorer(
            decoder.code, [] if rows else find_wrap_columns(self._search.quick, framing)
        )
        self._rows, self._pinned = rows, pinned
        self._reach = 0 if rows else self._search.reach
        self._watching = not rows or tells_polarity(decoder.code)
        self.source = slots_for(framing)
        self._queue = make_slots([])
        self.held = self._nothing = DecodedWords(self._queue, decoder.join([]))
        self._released: tuple[DecodedWords, ...] = ()
        self._alarm = Alarm.quiet(self._scorer.count)
        self._calm = 0  # how many of the held words came before the present doubt
        self._at_start, self._restarts, self._attempts = not framing.marker, 0, 0
        self._first_batch = self._batch = max(FEWEST_IN_BATCH, FIRST_BATCH_SYMBOLS // framing.n)

    def run(self, final: bool, sure_bits: float = SURE_BITS) -> DecodedWords:
        """The words that the buffer now settles. If it is `final`, they all are."""
        while True:
            slots, hints = self._ready(final)
            if len(slots):
                self._examine(slots, hints)
            elif not (final and self._conclude(sure_bits)):
                break
        released, self._released = joined([self._nothing, *self._released]), ()
        return released

    def take_over(self, former: "Aligner") -> None:
        self.source, self._at_start = former.source, former._at_start
        self._queue = np.concatenate([former.held.slots, former._queue])

    def forget(self) -> None:
        """Drop the symbols that no word can need."""
        first = int(min([self.source.needed, *self.held.places[:1], *self._queue["place"][:1]]))
        self._buffer.drop(first - (self._search.spacing if self._at_start else 0) - self._reach)
        if isinstance(self.source, MarkedSlots):
            self.source.forget(first)

    def _ready(self, final: bool) -> tuple[Slots, Integers]:
        """The next words whose every rival has arrived, and the slip that the next marker shows for each."""
        buffer = self._buffer
        self._queue = np.concatenate([self._queue, self.source.advance(buffer.values, buffer.origin, final)])
        slots = self._queue[: self._batch]
        ready = slots["place"] + self._framing.n + (0 if final else self._reach) <= buffer.end
        hints = np.zeros(len(slots), np.int64)
        if isinstance(self.source, MarkedSlots):
            hints, known = self.source.slips(slots, self._reach)
            ready &= known | final
        count = len(slots) if ready.all() else int(ready.argmin())
        return slots[:count], hints[:count]

    def _examine(self, slots: Slots, hints: Integers) -> None:
        rows = self._buffer.words(slots)
        whole = self._decode(rows)
        slots, rows = slots[: len(whole.words)], rows[: len(whole.words)]
        scores = self._scorer.scores(rows, whole) * self._watching
        words = DecodedWords(slots, whole._replace(words=self._decoder.emitted(whole.words)))
        if not self._framing.period:  # a burst may have no later word to show its slip
            words = words.trusting(~self._scorer.plainly_shifted(scores))
        self._batch = min(2 * self._batch, max(self._first_batch, LONGEST_BATCH_SYMBOLS // self._framing.n))
        closing = (slots["index"] + 1 == self._framing.words) & bool(self._framing.marker)
        done = 0
        while done < len(slots):
            part = slice(done, min(done + SCAN_WORDS, len(slots)))
            sums = self._alarm.run(scores[part])
            rang = (sums >= self._alarm.thresholds).any(axis=1) | (closing[part] & (hints[part] != 0))
            count = int(rang.argmax()) + 1 if rang.any() else len(sums)
            part, done = slice(done, done + count), done + count
            self._hold(words[part], sums[:count], hints[part])
            if rang.any() and self._realign(int(hints[done - 1]), bool(closing[done - 1]), SURE_BITS):
                return

    def _decode(self, rows: Floats) -> Decoded:
        """The first rows, or all. A decoder that is slow to fail stops after a run of failures."""
        quick = self._search.quick.decode(rows)
        if self._search.quick is self._whole:
            return quick
        failed = np.flatnonzero(~quick.success)
        ends = failed[FAILURES_AN_ALARM - 1 :]
        runs = ends[ends - failed[: len(ends)] < FAILURES_AN_ALARM]
        count = int(runs[0]) + 1 if len(runs) and self._alarm.thresholds[0] == 1 else len(rows)
        doubtful = failed[failed < count]
        columns: list[Any] = [column[:count] for column in quick]
        for column, retried in zip(columns, self._whole.decode(rows[doubtful]), strict=True):
            column[doubtful] = retried
        return Decoded(*columns)

    def _hold(self, words: DecodedWords, sums: Doubles, hints: Integers) -> None:
        """Take words from the queue, and release those that lie far enough before any doubt."""
        calm = np.flatnonzero(~sums.any(axis=1) & (hints == 0))
        self._calm = len(self.held) + int(calm[-1]) + 1 if len(calm) else self._calm
        self._pinned &= not words.decoded.success.any()
        self._alarm, self._queue = Alarm(sums[-1], self._alarm.thresholds), self._queue[len(words) :]
        self.held = joined([self.held, words])
        markers = self.held.slots["marker"]
        earlier_frames = int(np.count_nonzero(markers != markers[-1]))
        delay = self._scorer.delay * self._watching
        self._release(max(self._calm - delay, len(self.held) - MOST_HELD, earlier_frames))

    def _release(self, count: int) -> None:
        if count > 0:
            self._released += (self.held[:count],)
            self.held, self._calm, self._at_start = self.held[count:], max(0, self._calm - count), False

    def _conclude(self, sure_bits: float) -> bool:
        """Settle the held words at the end of the stream. Returns whether that moved any later ones."""
        unproven = self._at_start and not self._pinned and not self._rows
        doubtful = self._calm < len(self.held) or not self.held.decoded.success.all()
        if len(self.held) and self._watching and (unproven or doubtful) and self._realign(0, True, sure_bits):
            return True
        self._release(len(self.held))
        return False

    def _realign(self, hint: int, last_chance: bool, sure_bits: float) -> bool:
        """Search among the held words, and return whether the queue has changed."""
        slots, may_shift = self.held.slots, not (self._rows or self._pinned)
        if last_chance and may_shift and not self._framing.marker:  # an earlier cut may hold one more word
            slots = np.append(slots, moved(slots[-1:], self._search.spacing))
        moves = self._search.moves(
            self._buffer,
            slots[0 if self._at_start else min(self._calm, len(self.held) - 1) :],
            self._attempts,
            hint,
            may_shift,
        )
        if may_shift and self._alarm.sums[0] >= 0.5:  # they are decoded afresh if an alignment is found
            noise = self._scorer.may_be_noise(self.held.decoded) & (np.arange(len(self.held)) >= self._calm)
            self.held = self.held.trusting(~noise)
        self._alarm, self._attempts = self._alarm.dismissed(), self._attempts + 1
        if len(moves) == 1:
            return False
        readings = self._search.read(self._buffer, slots, moves)
        last = moves.index((hint, 1)) if hint and last_chance else None
        start_bits = START_BITS if self._at_start else SLIP_BITS
        path = best_path(readings, start_bits, last)
        if not last_chance and (path.last_lead < SURE_BITS or not path.alignments.any()):
            return False
        if not (path.alignments.any() or last):
            self.held = self.held.trusting(path.leads[: len(self.held)] >= sure_bits)
            return False
        shifts, signs = np.array(moves)[path.alignments].T
        slots, sure = moved(slots, shifts, signs), path.leads >= sure_bits
        self._alarm, self._attempts, self._batch = Alarm.quiet(self._scorer.count), 0, self._first_batch
        if self._at_start and path.alignments[0] and self._restarts < MOST_RESTARTS:
            self._restart(int(slots["place"][0]), int(slots["sign"][0]))
            return True
        # Words that are sure and follow the last slip are examined again, as the start of the new alignment.
        unsettled = np.flatnonzero(~sure | (path.alignments != path.alignments[-1]))
        held = len(self.held)
        self._settle(slots[:held], held if last_chance else int(unsettled.max(initial=0)) + 1, sure)
        move = int(slots["marker"][-1]), int(shifts[-1]), int(signs[-1])
        self._queue = np.concatenate([self.held.slots, moved_behind(self._queue, *move)])
        self.source.follow(*move)
        self.held = self._nothing
        return True

    def _settle(self, slots: Slots, count: int, sure: Flags) -> None:
        decoded = self._decoder.decode(self._buffer.words(slots))
        self.held = DecodedWords(slots, decoded).trusting(sure[: len(slots)])
        whole = (slots["place"] >= 0) & (slots["place"] + self._framing.n <= self._buffer.end)
        self.held, count = self.held[whole], int(whole[:count].sum())
        self._release(count)
        self._calm, self._at_start = 0, False

    def _restart(self, place: int, sign: int) -> None:
        """Begin again at the first whole word of this alignment."""
        offset, period = self._framing.offset, self._search.spacing
        self.source = slots_for(self._framing)
        self.source.follow(0, place % period - offset % period, -sign if self._framing.inverted else sign)
        self._queue, self.held = self._queue[:0], self._nothing
        self._calm, self._restarts = 0, self._restarts + 1
