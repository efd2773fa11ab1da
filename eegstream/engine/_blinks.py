"""Blinks in the raw signal. benchmarks/blinks.py measures these rules both ways."""

import math
import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import SignalInfo
from eegstream.dsp._pulses import PulseFinder
from eegstream.engine._ring import RingBuffer
from eegstream.engine._windows import LONGEST_SKIP_SECONDS, Window
from eegstream.gate._quality import RawWindow, assess
from eegstream.messages import Reason

_LEAST_UV, _FULL_STRENGTH_UV = 95.0, 500.0  # rise plus fall
# In multiples of a channel's usual swing: the pulse itself, and its echo in a second channel.
_STANDS_OUT, _ECHO = 16.0, 5.0
_STILLEST_UV = 0.1
# A channel that swings this much, and so many times more than the calmest, is left to the others.
_RESTLESS_UV, _RESTLESS = 7.0, 2.5
_BACKGROUND_SECONDS, _LEAST_BACKGROUND_SECONDS = 4.0, 1.0
_ONSET_SECONDS = 0.25
# An amplifier's high-pass filter answers a blink with a pulse of the other sign, and then a small one.
_REBOUND_SECONDS, _LEAST_REPEAT = 0.6, 0.5
_SHORTEST_INTERVAL = 0.25
# Best first. A Muse's reference is on the forehead, so its blinks show behind the ears.
_SITES = (r"Fp.|AF.|TP9|TP10", r"F[\dz]+", r".*")
_MOST_CHANNELS = 8


@dataclass(frozen=True)
class Blink:
    """``sample`` counts the samples received up to the peak, and ``time`` is the peak's."""

    sample: int
    time: float
    strength: float


def blink_channels(names: Sequence[str]) -> list[int]:
    groups = ([i for i, name in enumerate(names) if re.fullmatch(site, name)] for site in _SITES)
    return next(filter(None, groups))[:_MOST_CHANNELS]


class BlinkDetector:
    """A blink is a pulse that stands out from the seconds before it, in which the electrode was on a head.

    Where the detector looks depends on the sample count alone. It needs no step, so skipping a hop costs no blink.
    """

    def __init__(self, info: SignalInfo, hop: float) -> None:
        self._info, self._finder = info, PulseFinder(info.sample_rate)
        self._channels = np.array(blink_channels(info.channels))
        self._background = round(_BACKGROUND_SECONDS * info.sample_rate)
        unseen = (
            math.ceil(max(hop, LONGEST_SKIP_SECONDS) * info.sample_rate) + self._finder.after + self._finder.step + 1
        )
        self._ring = RingBuffer(len(self._channels), self._background + unseen)
        self._times: deque[list[FloatArray]] = deque(maxlen=unseen // max(1, int(hop * info.sample_rate)) + 1)
        self._next = round(_LEAST_BACKGROUND_SECONDS * info.sample_rate)
        self._last_peak = -math.inf
        self._last_pulses: dict[int, tuple[float, float]] = {}

    def push(self, window: Window) -> list[Blink]:
        """Takes every window, in order."""
        finder = self._finder
        self._times.append(window.fresh_times)
        self._ring.write(window.fresh.take(self._channels, axis=0))
        unseen = window.end - self._next
        if unseen <= finder.after:
            return []
        self._next += math.ceil((unseen - finder.after) / finder.step) * finder.step
        if window.problem == "no_contact":
            return []
        blinks = []
        for index, row, size in finder.find(self._ring.latest(unseen + finder.before), finder.before, _LEAST_UV):
            age = unseen + finder.before - 1 - index
            if self._is_blink(window, age, row, size):
                self._last_peak = peak = window.end - age
                time = float(np.concatenate(list(chain(*self._times)))[-1 - age])
                blinks.append(Blink(peak, time, min(1.0, abs(size) / _FULL_STRENGTH_UV)))
        return blinks

    def _is_blink(self, window: Window, age: int, row: int, size: float) -> bool:
        """For a pulse whose peak lies ``age`` samples before the window's last."""
        peak, rate = window.end - age, self._info.sample_rate
        earlier, earlier_size = self._last_pulses.get(row, (-math.inf, size))
        if peak - earlier < _REBOUND_SECONDS * rate and size / earlier_size < _LEAST_REPEAT:
            return False
        if peak - self._last_peak < _SHORTEST_INTERVAL * rate:  # the last blink, in another channel
            self._last_pulses[row] = peak, size
            return False
        if age + self._finder.before >= window.unbroken:
            return False
        data = self._ring.latest(self._background + age)
        with np.errstate(over="ignore", invalid="ignore"):
            swing, usual = self._finder.swings(data, data.shape[1] - 1 - age)
        doubt = math.sqrt((self._background + age) / data.shape[1])  # at the start, little is known of what is usual
        calmest = usual.min(where=usual > _STILLEST_UV, initial=np.inf)
        if not _STILLEST_UV < usual[row] < min(abs(size) / _STANDS_OUT / doubt, max(_RESTLESS_UV, _RESTLESS * calmest)):
            return False
        self._last_pulses[row] = peak, size
        faults = self._faults_before(window, age)
        # Earlier blinks can make an artifact of a channel, but leave it calm between them.
        if faults[row] in ("no_contact", "flat") or (faults[row] and usual[row] > _RESTLESS_UV):
            return False
        # Both eyes blink, while an electrode that slips moves alone.
        witnesses = [i for i, fault in enumerate(faults) if i != row and not fault]
        return not witnesses or any(swing[i] > _ECHO * usual[i] for i in witnesses)

    def _faults_before(self, window: Window, age: int) -> list[Reason | None]:
        """The gate must not see the pulse, which could make noise look like EEG, or EEG like an artifact."""
        info, second = self._info, math.ceil(self._info.sample_rate)
        onset = max(window.data.shape[1] - age - round(_ONSET_SECONDS * second), second)
        before = window.data[self._channels, onset % second : onset]  # whole seconds: the gate has tables by length
        loose = tuple(row for row, channel in enumerate(self._channels) if channel in window.loose)
        (verdict,) = assess([RawWindow(before, loose=loose)], info.sample_rate, info.rails, allow_tones=info.simulated)
        return verdict.faults
