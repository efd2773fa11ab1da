"""Taking out of timestamps the leaps of a clock, during which no signal went missing."""

from collections import deque
from itertools import pairwise

import numpy as np

from eegstream._arrays import FloatArray

_LEAP_SECONDS = 0.5
_STEADY_SECONDS = 3
_PACE_TOLERANCE = 0.1
_DELAY_SECONDS = 0.3  # how well one delivery's arrival tells the time


def without_detours(stamps: FloatArray, period: float, tolerance: float) -> FloatArray:
    """For a whole recording: a leap that the next one undoes is no loss, whichever way the first went."""
    excess = np.diff(stamps) - period
    leaps = np.flatnonzero(np.abs(excess) > tolerance)
    sizes = excess[leaps]
    undone = np.flatnonzero(np.abs(sizes[:-1] + sizes[1:]) <= np.minimum(tolerance, np.abs(sizes[:-1]) / 4))
    mended, back = stamps.copy() if len(undone) else stamps, -1
    for leap in undone.tolist():
        if leap > back:
            back = leap + 1
            mended[leaps[leap] + 1 : leaps[back] + 1] -= sizes[leap]
    return mended


class LeapRemover:
    """For a live stream that has kept pace with the host's clock: a leap that the arrivals do not share is no loss.

    A delivery's *lag* is its arrival less its last stamp. A loss leaves that as it was, and a leap changes it.
    """

    def __init__(self, sample_rate: float) -> None:
        self._period = 1 / sample_rate
        self._shift = 0.0
        self._last: float | None = None
        self._lags: deque[tuple[int, float]] = deque(maxlen=_STEADY_SECONDS + 1)  # the least of each second

    def mend(self, stamps: FloatArray, arrival: float) -> FloatArray:
        stamps = stamps + self._shift
        steps = np.diff(stamps, prepend=stamps[0] if self._last is None else self._last)
        leaps = np.flatnonzero(np.abs(steps) > _LEAP_SECONDS).tolist()
        if leaps and (usual := self._usual_lag()) is not None:
            for leap, end in pairwise([*leaps, len(stamps)]):
                early = usual - (arrival - stamps[end - 1])
                if early * np.sign(steps[leap]) > _LEAP_SECONDS:
                    missing = steps[leap] - early - (len(stamps) - end) * self._period
                    shift = (missing if missing > _DELAY_SECONDS else self._period) - steps[leap]
                    stamps[leap:] += shift
                    self._shift += shift
        self._last = float(stamps[-1])
        second, lag = int(arrival), arrival - self._last
        if self._lags and self._lags[-1][0] == second:
            lag = min(lag, self._lags.pop()[1])
        self._lags.append((second, lag))
        return stamps

    def _usual_lag(self) -> float | None:
        """None while the stream is new, or works off a backlog. The latest second may not have its least lag yet."""
        lags = [lag for _, lag in self._lags]
        is_steady = len(lags) > _STEADY_SECONDS and max(lags[:-1]) - min(lags) < _PACE_TOLERANCE * _STEADY_SECONDS
        return min(lags) if is_steady else None
