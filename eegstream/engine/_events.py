"""Blinks, clenches and flinches in the raw signal. benchmarks/events.py measures these rules both ways."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegstream._signal import SignalInfo
from eegstream.dsp._activity import BACKGROUND_SECONDS, RECENT_SECONDS, find_stirs
from eegstream.dsp._pulses import FALL_SECONDS, find_pulses
from eegstream.engine._face import Activity, FaceTraces
from eegstream.engine._windows import Window
from eegstream.messages import EventName, Reason

_LEAST_BACKGROUND_SECONDS = 1.0
_EVERY_ROW = -1
_STILLEST_UV = 0.1
# A channel that usually moves this much, and so many times more than the calmest, is left to the others.
_RESTLESS_UV, _RESTLESS = 7.0, 2.5
# In a channel's usual moves: a blink or a flinch, its echo in a second channel, and a flinch with no strain.
_STANDS_OUT, _ECHO, _FAR_OUT = 16.0, 5.0, 60.0

_LEAST_BLINK_UV, _FULL_BLINK_UV = 95.0, 500.0  # height plus fall
_MOST_LEAN = 3  # votes: fewer blinks than this are lost after any run of pulses of the wrong sign
# An amplifier's high-pass filter answers a pulse with one of the other sign, and then a small one.
_REBOUND_SECONDS, _LEAST_REPEAT = 0.6, 0.5
_BLINK_INTERVAL_SECONDS = 0.25

_LOOK_EVERY_SECONDS = 0.05
_HELD_STRAIN, _FULL_STRAIN = 0.6, 6.0
_CLENCH_AGE_SECONDS = 0.2  # by the time it shows in the strain
_RELEASE_SECONDS, _LONGEST_CLENCH_SECONDS = 0.3, 30.0

# With strain; without, which takes more than any blink; and at full strength.
_STRAINED_FLINCH_UV, _FLINCH_UV, _FULL_FLINCH_UV = 275.0, 600.0, 1000.0
_FLINCH_STRAIN = 0.9
_SETTLE_SECONDS = 1.0


class Limits(NamedTuple):
    """Those that benchmarks/events.py chooses."""

    least_clench_uv: float  # a hard glance tenses the forehead too, but less than the jaw can
    most_blink_strain: float
    longest_blink_seconds: float
    most_blink_misfit: float


LIMITS = Limits(least_clench_uv=12.0, most_blink_strain=0.7, longest_blink_seconds=0.6, most_blink_misfit=0.25)


@dataclass(frozen=True)
class Gesture:
    """What becomes an ``event``: a blink at its peak, or a clench or a flinch at its start.

    ``sample`` counts the samples received up to there, and ``time`` is that sample's.
    """

    name: EventName
    sample: int
    time: float
    strength: float


class GestureDetector:
    """A gesture stands out from the seconds before it, in which the electrode was on a head.

    Where the detector looks depends on the sample count alone. It needs no step, so skipping a hop costs no gesture.
    """

    def __init__(self, info: SignalInfo, hop: float, limits: Limits = LIMITS) -> None:
        self._rate, self._traces, self._limits = info.sample_rate, FaceTraces(info, hop), limits
        self._every = round(_LOOK_EVERY_SECONDS * self._traces.rate)
        self._last_sample = self._verdict_sample = 0
        self._verdict: list[Reason | None] = []
        self._last_blink = self._last_strain = self._last_lurch = -math.inf  # in seconds of signal
        self._last_clench = -math.inf, 0, 0.0
        self._last_pulses: dict[int, tuple[float, float]] = {}
        self._leans = [(0, -math.inf)] * len(self._traces.channels)

    def push(self, window: Window) -> list[Gesture]:
        """Takes every window, in order."""
        traces, longest = self._traces, self._limits.longest_blink_seconds
        first = traces.push(window)
        if window.problem == "no_contact":
            return []
        look = first + (traces.slow.shape[1] - traces.points - first) % self._every
        stirs = find_stirs(traces.slow, traces.fast, look, self._every, traces.rate, _HELD_STRAIN, _STRAINED_FLINCH_UV)
        pulses = find_pulses(traces.slow, first, traces.rate, _LEAST_BLINK_UV, longest)
        found = []
        for point, row, size, misfit in sorted([*((point, _EVERY_ROW, 0.0, 0.0) for point in stirs), *pulses]):
            now = traces.sample_at(point) / self._rate
            unbroken = now - (window.end - window.unbroken) / self._rate
            if now < _LEAST_BACKGROUND_SECONDS + FALL_SECONDS or unbroken < longest + FALL_SECONDS:
                continue
            if row == _EVERY_ROW:
                found.append(self._clench_or_flinch(window, point))
            else:
                found.append(self._blink(window, point, row, size, misfit))
        return [gesture for gesture in found if gesture]

    def _blink(self, window: Window, point: int, row: int, size: float, misfit: float) -> Gesture | None:
        peak = self._traces.sample_at(point - round(FALL_SECONDS * self._traces.rate))
        now = peak / self._rate
        earlier, earlier_size = self._last_pulses.get(row, (-math.inf, size))
        if now - earlier < _REBOUND_SECONDS and size / earlier_size < _LEAST_REPEAT:
            return None
        if now - self._last_blink < _BLINK_INTERVAL_SECONDS:  # the last blink, later on its top or in another channel
            self._last_pulses[row] = now, size
            return None
        if now - self._last_lurch < _SETTLE_SECONDS or now - self._last_strain < _RELEASE_SECONDS:
            return None
        channels = self._traces.activity(point)
        own = channels[row]
        doubt = math.sqrt(max(1, BACKGROUND_SECONDS / now))  # at the start, little is known of what is usual
        if row not in _calm(channels) or abs(size) < _STANDS_OUT * doubt * own.usual_move:
            return None
        self._last_pulses[row] = now, size
        if own.most_strain >= self._limits.most_blink_strain or _lurches(own) or not own.swing:
            return None
        # The second of two quick blinks starts from the first one's rebound, and not from rest.
        if misfit > self._limits.most_blink_misfit and now - self._last_blink > _SETTLE_SECONDS:
            return None
        if not (self._is_from_a_head("blink", window, point, channels, [row]) and self._has_usual_sign(row, size, now)):
            return None
        self._last_blink = now
        return self._gesture("blink", peak, abs(size) / _FULL_BLINK_UV)

    def _has_usual_sign(self, row: int, size: float, now: float) -> bool:
        """Lids pull an electrode one way only, and a head either way. The wiring decides which, so pulses vote."""
        lean, voted = self._leans[row]
        if now - voted >= _BLINK_INTERVAL_SECONDS:  # a pulse shows at several points of its top
            lean = max(-_MOST_LEAN, min(_MOST_LEAN, lean + (1 if size > 0 else -1)))
        self._leans[row] = lean, now
        return lean * size >= 0

    def _clench_or_flinch(self, window: Window, point: int) -> Gesture | None:
        """Each is judged once, at its start, and lasts until the signal has been calm for a while."""
        channels, now = self._traces.activity(point), self._traces.sample_at(point) / self._rate
        calm = _calm(channels)
        is_settled, is_held = now - self._last_lurch >= _SETTLE_SECONDS, now - self._last_strain < _RELEASE_SECONDS
        lurching = [row for row in calm if _lurches(channels[row])]
        straining = [row for row in calm if self._strains(channels[row], is_held)]
        if 2 * len(lurching) >= len(calm) > 0:
            self._last_lurch = now
            if is_settled and self._is_from_a_head("flinch", window, point, channels, lurching):
                return self._flinch(point, channels, lurching)
        elif 2 * len(straining) >= len(calm) > 0:
            self._last_strain = now
            is_new = is_settled and not is_held and self._has_let_go(point, now)
            if is_new and self._is_from_a_head("clench", window, point, channels, straining):
                return self._clench(now, channels, straining)
        return None

    def _strains(self, channel: Activity, is_held: bool) -> bool:
        least = _HELD_STRAIN if is_held else max(1, self._limits.least_clench_uv / channel.clench_level)
        return channel.strain >= least

    def _has_let_go(self, point: int, now: float) -> bool:
        """A long clench becomes its own background, so it is held against the level from before it."""
        began, row, level = self._last_clench
        return now - began > _LONGEST_CLENCH_SECONDS or self._traces.calmest_muscle(row, point, now - began) < level

    def _clench(self, now: float, channels: Sequence[Activity], rows: list[int]) -> Gesture:
        strain, row = max((channels[row].most_strain, row) for row in rows)
        self._last_clench = now, row, _HELD_STRAIN * channels[row].clench_level
        return self._gesture("clench", round((now - _CLENCH_AGE_SECONDS) * self._rate), strain / _FULL_STRAIN)

    def _flinch(self, point: int, channels: Sequence[Activity], rows: list[int]) -> Gesture:
        swing, row = max((channels[row].swing, row) for row in rows)
        start = point - round(RECENT_SECONDS * self._traces.rate)
        course = self._traces.slow[row, start : point + 1]
        start += int(np.argmax(np.abs(course - course[0]) > swing / 10))
        return self._gesture("flinch", self._traces.sample_at(start), swing / _FULL_FLINCH_UV)

    def _is_from_a_head(
        self, name: EventName, window: Window, point: int, channels: Sequence[Activity], rows: list[int]
    ) -> bool:
        """For what looks like this gesture in the channels ``rows``."""
        start = self._traces.sample_at(point - round(RECENT_SECONDS * self._traces.rate))
        oldest = max(0, start - BACKGROUND_SECONDS * self._rate)
        # Muscle looks like noise to the gate, so the verdict from before a clench or a flinch stands for a while.
        verdict = self._verdict if self._verdict_sample > oldest else self._traces.faults_before(start)
        faults = ["no_contact" if i in window.loose else f for i, f in zip(self._traces.channels, verdict, strict=True)]
        may_be_spoilt = name == "blink" or self._last_sample > oldest
        for row in rows:
            # Earlier gestures can make an artifact of a channel, but leave it calm between them.
            is_excused = may_be_spoilt and channels[row].usual_move <= _RESTLESS_UV
            if faults[row] in ("no_contact", "flat") or (faults[row] and not is_excused):
                continue
            # A face moves as a whole, while an electrode that slips moves alone.
            witnesses = [other for other, fault in enumerate(faults) if other != row and not fault]
            if not witnesses or any(_echoes(channels[other], name) for other in witnesses):
                if name != "blink":
                    self._verdict, self._verdict_sample = verdict, start
                return True
        return False

    def _gesture(self, name: EventName, sample: int, strength: float) -> Gesture:
        self._last_sample = sample = max(sample, self._last_sample + 1)  # events keep the order of their times
        return Gesture(name, sample, self._traces.time_of(sample), min(1.0, strength))


def _calm(channels: Sequence[Activity]) -> list[int]:
    alive = {row: each.usual_move for row, each in enumerate(channels) if each.usual_move > _STILLEST_UV}
    limit = max(_RESTLESS_UV, _RESTLESS * min(alive.values(), default=0))
    return [row for row, usual in alive.items() if usual < limit]


def _echoes(channel: Activity, name: EventName) -> bool:
    return channel.strain >= _HELD_STRAIN if name == "clench" else channel.move > _ECHO * channel.usual_move


def _lurches(channel: Activity) -> bool:
    if channel.most_strain >= _FLINCH_STRAIN:
        return channel.swing >= max(_STRAINED_FLINCH_UV, _STANDS_OUT * channel.usual_move)
    return channel.swing >= max(_FLINCH_UV, _FAR_OUT * channel.usual_move)
