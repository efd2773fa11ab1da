"""Blinks, clenches and flinches in the raw signal."""

from dataclasses import dataclass

import numpy as np

from eegstream._signal import SignalInfo
from eegstream.engine._blinks import BlinkDetector, blink_channels
from eegstream.engine._windows import Window
from eegstream.messages import EventName

_RECENT_SECONDS, _QUIET_SECONDS = 0.4, 1.5
_CLENCH_RATIO, _FLINCH_UV = 4.0, 400.0


@dataclass(frozen=True)
class Gesture:
    """What becomes an ``event``. ``sample`` counts the samples received up to it, and ``time`` is that sample's."""

    name: EventName
    sample: int
    time: float
    strength: float


class GestureDetector:
    def __init__(self, info: SignalInfo, hop: float) -> None:
        self._blinks, self._rate = BlinkDetector(info, hop), info.sample_rate
        self._channels, self._quiet_until = blink_channels(info.channels), 0.0

    def push(self, window: Window) -> list[Gesture]:
        """Takes every window, in order."""
        found = [Gesture("blink", blink.sample, blink.time, blink.strength) for blink in self._blinks.push(window)]
        if window.problem or window.end < self._quiet_until:
            return found
        earlier, recent = np.split(window.data[self._channels], [-round(_RECENT_SECONDS * self._rate)], axis=1)
        with np.errstate(all="ignore"):
            shift = np.abs(np.median(recent, axis=1) - np.median(earlier, axis=1)).min() / _FLINCH_UV
            fast = (np.diff(recent, 2).std(axis=1) / np.diff(earlier, 2).std(axis=1)).min() / _CLENCH_RATIO
        if shift > 1 or fast > 1:
            self._quiet_until = window.end + _QUIET_SECONDS * self._rate
            strength = min(1.0, float(shift if shift > 1 else fast) / 4)
            found.append(Gesture("flinch" if shift > 1 else "clench", window.end, window.time, strength))
        return found
