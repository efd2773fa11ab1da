"""The rate and the losses of samples that carry neither a counter nor a time.

A sample's *lag* is its arrival time less the time that the samples so far should have taken. Delays raise it for a
moment and losses for good, so the least lag of each second tells them apart.
"""

import math
import statistics
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

import numpy as np

from eegstream._signal import Chunk
from eegstream.intake._clock import SampleClock
from eegstream.sources._muse_messages import Sample

_JUDGED_SECONDS = 8
# A Muse sends 47 ms of signal at a time, so without any loss the least lag varies by that much.
_TOLERANCE = 0.07
_LONGEST_HOLD = 1.2
_FLOOR_SECONDS = 3


class RateGauge:
    """How the latest seconds of arrivals compare with a few possible rates."""

    def __init__(self, rates: Iterable[float]) -> None:
        self._least_lags = {rate: deque[float](maxlen=_JUDGED_SECONDS) for rate in rates}
        self._running = dict.fromkeys(self._least_lags, math.inf)
        self._count = self.seconds = 0
        self._second_ends: float | None = None

    def observe(self, sample: Sample) -> None:
        if self._second_ends is None:
            self._second_ends = sample.arrival + 1
        elif sample.arrival >= self._second_ends:
            for rate, lags in self._least_lags.items():
                lags.append(self._running[rate])
                self._running[rate] = math.inf
            self._second_ends += math.floor(sample.arrival - self._second_ends) + 1
            self.seconds += 1
        self._count += 1 + sample.lost
        for rate, least in self._running.items():
            self._running[rate] = min(least, sample.arrival - self._count / rate)

    def shortfall(self, rate: float) -> float:
        """The share of ``rate`` that does not arrive in a usual second; negative if more does. It needs two seconds."""
        return statistics.median(later - earlier for earlier, later in pairwise(self._least_lags[rate]))


class ArrivalStream:
    """Late samples are held back until a prompt one shows that none is missing, or it is too late for that."""

    def __init__(self, sample_rate: float, scale: float) -> None:
        self._rate, self._scale = sample_rate, scale
        self._clock = SampleClock(sample_rate)
        self._count = 0
        self._floors: deque[tuple[int, float]] = deque(maxlen=_FLOOR_SECONDS)
        self._held: list[tuple[Sample, float]] = []

    def feed(self, samples: Iterable[Sample], moment: float) -> list[Chunk]:
        ready: list[Sample] = []
        for sample in samples:
            self._count += 1 + sample.lost
            ready += self._admit(sample, sample.arrival - self._count / self._rate)
        while self._held and moment - self._held[0][0].arrival > _LONGEST_HOLD:
            ready += self._settle()
        starts = [i for i, sample in enumerate(ready) if sample.gap or not i]
        return [chunk for start, end in pairwise([*starts, len(ready)]) for chunk in self._chunks(ready[start:end])]

    @property
    def _floor(self) -> float:
        return min((lag for _, lag in self._floors), default=math.inf)

    def _admit(self, sample: Sample, lag: float) -> list[Sample]:
        self._held.append((sample, lag))
        if lag > self._floor + _TOLERANCE:
            return []
        second = math.floor(sample.arrival)
        if self._floors and self._floors[-1][0] == second:
            lag = min(lag, self._floors.pop()[1])
        self._floors.append((second, lag))
        held, self._held = self._held, []
        return [each for each, _ in held]

    def _settle(self) -> list[Sample]:
        """The loss lies between the last prompt sample and the first that is prompt once it is counted."""
        held, self._held = self._held, []
        least = min(lag for _, lag in held)
        lost = round((least - self._floor) * self._rate)
        after = next(sample for sample, lag in held if lag <= least + _TOLERANCE)
        held[0][0].gap = after.gap = True
        after.lost += lost
        self._count += lost
        return [each for sample, lag in held for each in self._admit(sample, lag - lost / self._rate)]

    def _chunks(self, run: list[Sample]) -> Iterator[Chunk]:
        if run[0].gap:
            self._clock.restart()
        times, start = self._clock.stamp(len(run), run[-1].arrival), 0
        for (contact, loose, filled), group in groupby(run, _marks):
            with np.errstate(over="ignore"):
                data = np.array([sample.values for sample in group], np.float64).T * self._scale
            first, end = run[start], start + data.shape[1]
            data, incomplete = np.ascontiguousarray(data), int(np.isnan(data).any(axis=0).sum())
            yield Chunk(data, times[start:end], first.gap, first.lost, contact, filled, loose, incomplete)
            start = end


def _marks(sample: Sample) -> tuple[float, tuple[int, ...], bool]:
    """The apps send NaN in the place of a sample that the radio dropped."""
    return sample.contact, sample.loose, all(map(math.isnan, sample.values))
