"""The simulator as a live headset, which a developer can steer."""

import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from eegstream._errors import DeviceUnavailable
from eegstream._signal import Chunk
from eegstream.intake._clock import now
from eegstream.messages import EventName
from eegstream.sources._paced import PacedSource
from eegstream.sources._simulated_faults import Fault, FaultInjector
from eegstream.sources._simulator import Brain, SimulatorOptions

_MOST_WAITING_SECONDS = 6
_MOST_WAITING_ORDERS = 256
_METER_MIDDLE, _METER_SWING = 50, 35
_OFF_HEAD = 200


@dataclass(frozen=True)
class Steering:
    """What is held. ``emotion`` is the name of ``feeling``, if it was asked for by name."""

    emotion: str | None = None
    feeling: Mapping[str, float] | None = None
    fault: Fault | None = None


class SimulatorSource(PacedSource):
    """Any thread may steer. An order takes effect at the sample that was due when it was given."""

    def __init__(self, options: SimulatorOptions) -> None:
        self._brain, self._options = Brain(options), options
        super().__init__(self._brain.info, self._brain.chunks(), options.speed)
        self.steering = self._in_effect = Steering()
        self._injector = FaultInjector(self._info, options.seed)
        self._orders: deque[tuple[float, Steering, EventName | None]] = deque(maxlen=_MOST_WAITING_ORDERS)
        self._lock = threading.Lock()
        self._gestures = np.zeros((len(self._info.channels), 0))
        self._linked = True

    def prompt(self, feeling: Mapping[str, float] | None) -> None:
        """A calibration's prompt outranks a held feeling, or all of its trials would be alike."""
        if self._options.follow:
            self._brain.feeling = feeling

    def steer(self, steering: Steering, gesture: EventName | None = None) -> None:
        with self._lock:
            self.steering = steering
            self._orders.append((now(), steering, gesture))

    def read(self, wanted: int) -> list[Chunk]:
        if self._in_effect.fault != "disconnected":
            self._linked = True
        elif self._linked:
            self._linked = False
            raise DeviceUnavailable("The simulator is held disconnected. Clear the fault to bring it back.")
        self._wait_for(wanted)
        with self._lock:
            orders, end = list(self._orders), now()
            self._orders.clear()
        chunks = []
        for moment, steering, gesture in orders:
            chunks += self._steered_until(moment)
            self._obey(steering, gesture)
        chunks += self._steered_until(end)
        if self._options.neurosky:
            self.values = self._meters()
        return chunks

    def _obey(self, steering: Steering, gesture: EventName | None) -> None:
        if steering.feeling != self._in_effect.feeling:
            samples = self._brain.hold(steering.feeling)
            if unplayed := self._next:
                self._next = replace(unplayed, data=samples[:, -len(unplayed.times) :])
        self._in_effect = steering
        if gesture and self._gestures.shape[1] < _MOST_WAITING_SECONDS * self._info.sample_rate:
            self._gestures = np.hstack((self._gestures, self._brain.gesture(gesture)))

    def _steered_until(self, moment: float) -> list[Chunk]:
        fault = self._in_effect.fault
        return [piece for chunk in self._play_until(moment) for piece in self._injector.apply(self._act(chunk), fault)]

    def _act(self, chunk: Chunk) -> Chunk:
        if not (n := min(self._gestures.shape[1], len(chunk.times))):
            return chunk
        data = chunk.data.copy()
        data[:, :n] += self._gestures[:, :n]
        self._gestures = self._gestures[:, n:]
        return replace(chunk, data=data)

    def _meters(self) -> dict[str, float]:
        """NeuroSky's own figures, from 1 to 100. Off the head it has none."""
        if self._in_effect.fault == "no_contact":
            return {"poor_signal": _OFF_HEAD}
        lean = round(_METER_SWING * self._brain.state.get("arousal", 0.0))
        return {"poor_signal": 0, "attention": _METER_MIDDLE + lean, "meditation": _METER_MIDDLE - lean}
