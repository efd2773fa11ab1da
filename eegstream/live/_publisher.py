"""Numbering and timing one headset's messages, and sending them to the hub and the outlets."""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Mapping
from typing import SupportsFloat

from eegstream.engine._engine import Step
from eegstream.engine._events import Gesture
from eegstream.engine._state import event_message, state_message
from eegstream.engine._tension import Tension
from eegstream.intake._clock import unix_offset
from eegstream.live._hub import Hub
from eegstream.messages import EventName, HeadsetStatus, State, Status
from eegstream.model._model import TrainedModel
from eegstream.outlets._fanout import Fanout


class Publisher:
    def __init__(
        self, headset: str, hub: Hub, outlets: Fanout, lsl_offset: SupportsFloat, clock: Callable[[], float]
    ) -> None:
        self.published = 0
        self.counts = Counter[EventName]()
        self.next_status = clock()
        self._headset, self._hub, self._outlets = headset, hub, outlets
        self._lsl_offset, self._clock = lsl_offset, clock
        self._last_time = -math.inf
        # Each headset has its own place in the second, or a crowd's statuses would hold up its hops all at once.
        self._status_phase = zlib.crc32(ascii(headset).encode()) / 2**32

    def state(
        self,
        step: Step,
        tension: Tension,
        sample: int,
        time: float,
        arrival: float,
        *,
        model: TrainedModel | None,
        simulated: bool,
        wearer: str | None,
        values: Mapping[str, float],
    ) -> State:
        # Samples that were held up are older than the heartbeats sent meanwhile, and time must not run back.
        self._last_time = time = max(time, self._last_time + 1e-5)
        state = state_message(
            step,
            tension,
            headset=self._headset,
            seq=self.published,
            sample=sample,
            time=time + unix_offset(),
            lsl_time=time + float(self._lsl_offset),
            calibrated=model is not None,
            verified=model is not None and model.verified,
            simulated=simulated,
            wearer=wearer,
            latency=self._clock() - arrival,
            values=values,
        )
        self.published += 1
        self._hub.publish("state", self._headset, state)
        self._outlets.state(state)
        return state

    def event(self, gesture: Gesture) -> None:
        event = event_message(
            gesture, headset=self._headset, unix_offset=unix_offset(), lsl_offset=float(self._lsl_offset)
        )
        self.counts[gesture.name] += 1
        self._hub.publish("events", self._headset, event)
        self._outlets.event(event)

    def status(self, describe: Callable[[], HeadsetStatus]) -> None:
        """``describe`` is called only if someone listens."""
        self.next_status = math.floor(self._clock() - self._status_phase) + 1 + self._status_phase
        if self._hub.wants("status", self._headset):
            status: Status = {"type": "status", "headset": self._headset, **describe()}
            self._hub.publish("status", self._headset, status)

    def hasten_status(self) -> None:
        """For a new client. Waiting for the next tick lets a crowd that connects at once share one message."""
        self.next_status = -math.inf
