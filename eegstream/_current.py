"""The latest of everything that a game reads, kept up to date from the service's messages."""

import math
import time
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from eegstream.engine._state import is_sure
from eegstream.messages import Doubt, HeadsetStatus, Message, Outcome, Reason, State, Step
from eegstream.outlets._flat import STATE_CHANNELS, flatten, headline

_EASING_PER_SECOND = 0.4
_MOST_EVENTS = 1024


@dataclass(frozen=True)
class Current:
    """What is known right now. The values are those of the ``state``, ``status`` and ``guide`` messages.

    ``advice`` is a sentence for the player, ``recording`` says whether their EEG is being saved, and ``problem`` why
    there is no connection.
    """

    connected: bool = False
    problem: str | None = "Connecting to eegstream."
    valid: bool = False
    reason: Reason | None = "disconnected"
    tension: float = 0.0
    label: str = "invalid"
    sure: bool = False
    doubt: Doubt | None = None
    calibrated: bool = False
    verified: bool = False
    simulated: bool = False
    wearer: str | None = None
    fear: float = 0.0
    relax: float = 0.0
    valence: float = 0.0
    arousal: float = 0.0
    attention: float | None = None
    meditation: float | None = None
    status: HeadsetStatus | None = None
    advice: str | None = None
    recording: bool = False
    step: Step | None = None
    outcome: Outcome | None = None


class Watch:
    """One thread tells it the messages, and any other reads it."""

    def __init__(self) -> None:
        self.events: deque[tuple[str, Any]] = deque(maxlen=_MOST_EVENTS)
        self._current, self._lost_at = Current(), time.monotonic()

    @property
    def current(self) -> Current:
        if (current := self._current).connected:
            return current
        size = max(0.0, abs(current.tension) - _EASING_PER_SECOND * (time.monotonic() - self._lost_at))
        return replace(current, tension=math.copysign(size, current.tension) + 0.0)

    def lose(self, problem: str) -> None:
        if self._current.connected:
            self._lost_at = time.monotonic()
        self._current = Current(problem=problem, tension=self._current.tension)

    def hear(self, message: Message) -> None:
        before = self.current
        values: dict[str, Any] = {}
        events: list[tuple[str, Any]] = []
        if message["type"] == "state":
            values, events = _of_state(message), [("state", message)]
        elif message["type"] == "event":
            events = [(message["event"], message)]
        elif message["type"] == "status":
            advice = message["advice"] and message["advice"]["text"]
            values = {"status": message, "advice": advice, "recording": bool(message["recordings"])}
            events = [("status", message)]
        elif message["type"] == "guide":
            guide = message["guide"]
            step, outcome = (guide["step"], guide["outcome"]) if guide else (None, None)
            values = {"step": step, "outcome": outcome}
            if step and not (before.step and before.step["id"] == step["id"]):
                events = [("step", step), *([("outcome", outcome)] if outcome and step["kind"] == "outcome" else [])]
        self._current = replace(before, connected=True, problem=None, **values)
        self.events.extend(events)


def _of_state(state: State) -> dict[str, Any]:
    row, _ = flatten(state)
    numbers = dict(zip(STATE_CHANNELS, row, strict=True))
    plain: Any = state
    same = ("valid", "reason", "tension", "doubt", "calibrated", "verified", "simulated", "wearer")
    return {
        **{name: plain[name] for name in same},
        **{name: numbers[name] for name in ("fear", "relax", "valence", "arousal")},
        **{name: state["device_values"].get(name) for name in ("attention", "meditation")},
        "label": headline(state)[0],
        "sure": is_sure(state),
    }
