"""Which numbers of an app's EEG message are electrodes, and what its sample number says of losses.

Mind Monitor starts with the electrodes. Petal puts a sample number and two times first, each as seconds and a fraction.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.intake._counter import PacketCounter
from eegstream.intake._order import Reorderer
from eegstream.sources._muse_messages import Sample

_SAMPLES_TO_JUDGE = 64
_LEAST_RISES = 4  # numbers that rise once in each radio packet do so five times
_UNIX_TIME_LIKE = 1e8
_TICK_SECONDS = 0.1  # also less than any step of a Muse's converter, in microvolts
_MOST_OUT_OF_PLACE = 64
_DELAY_SECONDS = 5.0


def _is_whole(values: FloatArray) -> bool:
    return bool(np.all(values == values.round()))


def _ticks(values: FloatArray) -> bool:
    """An electrode falls as often as it rises. A clock hardly falls, and rises by fractions or by even whole steps."""
    steps = np.diff(values)
    rises = steps[steps > 0]
    if len(rises) < max(_LEAST_RISES, 4 * int(np.count_nonzero(steps < 0))):
        return False
    usual = np.median(rises)
    return bool(usual < _TICK_SECONDS or (_is_whole(values) and np.mean(np.abs(rises / usual - 1) <= 0.3) > 0.6))


def _bookkeeping(fields: FloatArray) -> list[bool]:
    """Whether each row is a count or a time. Only the fraction after them tells whole seconds from a flat electrode."""
    ticks = [*map(_ticks, fields), False]
    return [
        bool(ticks[i] or np.all(row > _UNIX_TIME_LIKE) or (ticks[i + 1] and _is_whole(row) and np.ptp(row) <= 2))
        for i, row in enumerate(fields)
    ]


def _counter(column: int, values: FloatArray) -> PacketCounter | None:
    changes = np.flatnonzero(steps := np.diff(values))
    if not _ticks(values) or np.median(steps[changes]) != 1:
        return None
    return PacketCounter(column, 1, 2**16, int(np.median(np.diff(changes))))


class MuseFields:
    """Cuts samples down to their electrodes, once the first ones have shown where those are.

    ``columns`` count the numbers that are neither a count nor a time; with ``by_position``, all of them.
    """

    def __init__(self, columns: Sequence[int], sample_rate: float, *, by_position: bool) -> None:
        self._columns, self._rate, self._by_position = columns, sample_rate, by_position
        self._width = 0
        self._unjudged: list[Sample] = []
        self._picks: Sequence[int] | None = None
        self._numbers: _SampleNumbers | None = None

    def read(self, samples: Sequence[Sample]) -> list[Sample]:
        ready: list[Sample] = []
        judged: list[Sample] = []
        for sample in samples:
            if len(sample.values) != self._width:
                ready += self._electrodes(judged)
                judged, self._unjudged = [], []
                self._width, self._picks, self._numbers = len(sample.values), None, None
            self._unjudged.append(sample)
            if self._picks is None:
                self._judge()
            if self._picks is not None:
                judged += self._unjudged
                self._unjudged = []
        return ready + self._electrodes(judged)

    def _judge(self) -> None:
        if self._width == len(self._columns) or self._by_position:
            self._picks = self._columns
        elif len(self._unjudged) >= _SAMPLES_TO_JUDGE:
            with np.errstate(all="ignore"):
                fields = np.array([sample.values for sample in self._unjudged]).T
                others = [i for i, is_kept in enumerate(_bookkeeping(fields)) if not is_kept]
                picks = [others[i] for i in self._columns] if len(others) > max(self._columns) else self._columns
                counters = (_counter(i, row) for i, row in enumerate(fields) if i not in picks)
                counter = next(filter(None, counters), None)
            self._picks, self._numbers = picks, _SampleNumbers(counter, self._rate) if counter else None

    def _electrodes(self, samples: list[Sample]) -> list[Sample]:
        if self._numbers and samples:
            samples = self._numbers.read(samples)
        for sample in samples:
            sample.values = [sample.values[i] for i in self._picks or ()]
        return samples


class _SampleNumbers:
    """Puts samples in order, marks the losses between them, and drops those that come twice or too late."""

    def __init__(self, counter: PacketCounter, sample_rate: float) -> None:
        self._counter, self._rate = counter, sample_rate
        self._reorderer = Reorderer(sample_rate, replace(counter, column=0))
        self._last: tuple[float, float] | None = None

    def read(self, samples: list[Sample]) -> list[Sample]:
        numbered = np.array([[sample.values[self._counter.column] for sample in samples], samples], object)
        numbered, arrivals = self._reorderer.feed(numbered, np.array([sample.arrival for sample in samples]))
        kept = []
        for number, sample, arrival in zip(*numbered, arrivals.tolist(), strict=True):
            sample.arrival = arrival
            if math.isfinite(number) and self._follows(number, sample):
                self._last = number, arrival
                kept.append(sample)
        return kept

    def _follows(self, number: float, sample: Sample) -> bool:
        if self._last is None:
            return True
        (last, heard), size = self._last, self._counter.samples
        step, paused = number - last, sample.arrival - heard
        if step == 0:
            return size > 1
        if -_MOST_OUT_OF_PLACE < step < 0 and paused < 1:
            return False
        if step < 0:
            step += 2 ** int(last).bit_length()  # it has wrapped, or else started over
        if step != 1:
            lost = round(step - 1) * size
            is_possible = 0 < lost < (paused + _DELAY_SECONDS) * self._rate
            # What a new count hides, the clock finds.
            is_new = number < last and lost > _MOST_OUT_OF_PLACE
            sample.gap, sample.lost = True, lost if is_possible and not is_new else 0
        return True
