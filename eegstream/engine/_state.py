"""A step as the ``state`` message, and a gesture as an ``event``."""

from collections.abc import Mapping

from eegstream.engine._engine import Step
from eegstream.engine._events import Gesture
from eegstream.engine._tension import Tension
from eegstream.messages import Doubt, Event, State

_DEVICE_VALUES = ("attention", "meditation")


def state_message(
    step: Step,
    tension: Tension,
    *,
    headset: str,
    seq: int,
    sample: int,
    time: float,
    lsl_time: float,
    calibrated: bool,
    verified: bool,
    wearer: str | None = None,
    simulated: bool,
    latency: float,
    values: Mapping[str, float],
) -> State:
    state: State = {
        "type": "state",
        "headset": headset,
        "seq": seq,
        "time": round(time, 6),
        "lsl_time": round(lsl_time, 6),
        "sample": sample,
        "valid": step.result.valid,
        "reason": step.result.reason,
        "cause": step.result.cause,
        "wearer": wearer,
        "calibrated": calibrated,
        "verified": verified,
        "familiar": step.result.familiar,
        "doubt": None,
        "tension": 0.0,
        "simulated": simulated,
        "quality": round(step.result.quality, 3),
        "latency_ms": round(1000 * latency, 3),
        "device_values": {name: values[name] for name in _DEVICE_VALUES if name in values},
        "outputs": step.smoothed,
        "unsmoothed": step.result.outputs,
    }
    if "valence" in step.smoothed and "arousal" in step.smoothed:
        pleasant, aroused = (step.smoothed[name]["label"] == "high" for name in ("valence", "arousal"))
        if aroused:
            state["quadrant"] = "HVHA" if pleasant else "LVHA"
        else:
            state["quadrant"] = "HVLA" if pleasant else "LVLA"
    if state["valid"] and not is_sure(state):
        state["doubt"] = _doubt(state, step)
    state["tension"] = tension.follow(state)
    return state


def is_sure(state: State) -> bool:
    """Whether the main label is: the emotion, or else the quadrant, or else the first target."""
    outputs = state["outputs"]
    behind = (
        ["emotion"] if "emotion" in outputs else ["valence", "arousal"] if "quadrant" in state else list(outputs)[:1]
    )
    return bool(behind) and all(outputs[target]["sure"] for target in behind)


def _doubt(state: State, step: Step) -> Doubt:
    """Of several reasons, the one that must be mended first."""
    if not state["calibrated"]:
        return "uncalibrated"
    if not state["verified"]:
        return "unverified"
    if step.needs_refresh:
        return "needs_refresh"
    return "weak" if state["familiar"] else "unfamiliar"


def event_message(gesture: Gesture, *, headset: str, unix_offset: float, lsl_offset: float) -> Event:
    return {
        "type": "event",
        "headset": headset,
        "event": gesture.name,
        "time": round(gesture.time + unix_offset, 6),
        "lsl_time": round(gesture.time + lsl_offset, 6),
        "sample": gesture.sample,
        "strength": round(gesture.strength, 3),
    }
