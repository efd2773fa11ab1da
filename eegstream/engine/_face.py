"""The last seconds of the electrodes nearest to the face, in the forms that the search for gestures reads."""

import math
import re
from collections import deque
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegstream._arrays import FloatArray
from eegstream._signal import SignalInfo
from eegstream.dsp._activity import BACKGROUND_SECONDS, BURST_SECONDS, RECENT_SECONDS, measure_activity
from eegstream.dsp._envelopes import extend_traces, split_taps
from eegstream.engine._ring import RingBuffer
from eegstream.engine._windows import LONGEST_SKIP_SECONDS, Window
from eegstream.gate._bridge import bridge
from eegstream.gate._quality import RawWindow, assess
from eegstream.messages import Reason

# Best first. A Muse's reference is on the forehead, so its blinks show behind the ears.
_SITES = (r"Fp.|AF.|TP9|TP10", r"F[\dz]+", r".*")
_MOST_CHANNELS = 8
_STEP_SECONDS = 0.01
_CHECKED_SECONDS = 3


class Activity(NamedTuple):
    """One channel's row of ``measure_activity``."""

    strain: float
    most_strain: float
    swing: float
    move: float
    usual_move: float
    clench_level: float


def face_channels(names: Sequence[str]) -> list[int]:
    groups = ([i for i, name in enumerate(names) if re.fullmatch(site, name)] for site in _SITES)
    return next(filter(None, groups))[:_MOST_CHANNELS]


class FaceTraces:
    """``slow`` and ``fast`` have ``rate`` points a second, the newest last. Points lie at fixed sample counts."""

    def __init__(self, info: SignalInfo, hop: float) -> None:
        self._info, self._taps = info, split_taps(info.sample_rate)
        self.channels = np.array(face_channels(info.channels))
        self._step = max(1, round(_STEP_SECONDS * info.sample_rate))
        self.rate = info.sample_rate / self._step
        unseen = max(hop, LONGEST_SKIP_SECONDS) + RECENT_SECONDS + 0.25
        shape = len(self.channels), math.ceil((BACKGROUND_SECONDS + unseen) * self.rate)
        self.slow, self.fast = np.full(shape, np.nan), np.full(shape, np.nan)
        self._ring = RingBuffer(len(self.channels), math.ceil((_CHECKED_SECONDS + unseen) * info.sample_rate))
        self._times: deque[list[FloatArray]] = deque(maxlen=math.ceil(unseen / hop) + 1)
        self.points = self._end = 0

    def push(self, window: Window) -> int:
        """Takes every window, in order. Gives the index of the first new point."""
        self._end = window.end
        self._times.append(window.fresh_times)
        self._ring.write(window.fresh[self.channels])
        unused = window.end - self.points * self._step
        new = max(0, (unused - self._taps.shape[1]) // self._step + 1)
        if new:
            extend_traces(self.slow, self.fast, self._ring.latest(unused), self._taps, self._step)
            self.points += new
        return self.slow.shape[1] - new

    def sample_at(self, point: int) -> int:
        """The count of samples up to the one in the middle of a point."""
        return (self.points - len(self.slow[0]) + point) * self._step + len(self._taps[0]) // 2 + 1

    def time_of(self, sample: int) -> float:
        return float(np.concatenate(list(chain(*self._times)))[sample - self._end - 1])

    def activity(self, point: int) -> list[Activity]:
        return [Activity(*row) for row in measure_activity(self.slow, self.fast, point, self.rate).tolist()]

    def calmest_muscle(self, row: int, point: int, seconds: float) -> float:
        """The lowest level of the muscle band in so many seconds up to a point, as far as they are kept."""
        recent = self.fast[row, point - round(min(seconds, BACKGROUND_SECONDS) * self.rate) : point + 1]
        return float(
            np.median(sliding_window_view(np.nan_to_num(recent), round(BURST_SECONDS * self.rate)), axis=1).min()
        )

    def faults_before(self, sample: int) -> list[Reason | None]:
        """The gate must not see a gesture, which could make noise look like EEG, or EEG like an artifact."""
        info, second = self._info, math.ceil(self._info.sample_rate)
        sample = max(sample, second)
        length = min(_CHECKED_SECONDS, sample // second) * second  # whole seconds: the gate has tables by length
        before = self._ring.latest(self._end - sample + length)[:, :length]
        bridge(before, info.sample_rate)
        (verdict,) = assess([RawWindow(before)], info.sample_rate, info.rails, allow_tones=info.simulated)
        return verdict.faults
