"""`tension`: one steady number for a game to wire to fog or music."""

import math

from eegstream.messages import State

ROUGH_SIZE = 0.4
# A little under the promised 0.8, since a hop is a whole number of samples.
_MOST_PER_SECOND, _EASING_PER_SECOND = 0.75, 0.4
# A jolt of one second spoils every window that holds it, which makes five.
HOLD_SECONDS = 5.5
_LEAST_BREAK_SECONDS = 1.0
_TENSE, _CALM = ("fear", "stress", "anger"), ("relax", "calm", "rest")


class Tension:
    """Follows one wearer's states. It counts time in hops, so that it depends on the samples and not on their arrival.

    The time for which it holds is earned by trusted states, so a stray one amid noise does not prolong it.
    """

    def __init__(self, hop: float) -> None:
        self._hop = hop
        self._value = self._may_hold = 0.0
        self._last_time = math.inf

    def follow(self, state: State) -> float:
        elapsed, self._last_time = state["lsl_time"] - self._last_time, state["lsl_time"]
        if (silence := elapsed - self._hop) > _LEAST_BREAK_SECONDS and not state["valid"]:  # a gap in a recording
            self._go_without(silence)
        if state["valid"] and state["doubt"] in ("unverified", "needs_refresh"):
            self._may_hold = 0.0
        if state["valid"] and state["doubt"] in (None, "weak", "uncalibrated"):
            self._may_hold = min(self._may_hold + self._hop, HOLD_SECONDS)
            self._approach(_lean(state), _MOST_PER_SECOND * self._hop)
        else:
            self._go_without(self._hop)
        return round(self._value, 4) + 0.0  # never -0.0

    def _go_without(self, seconds: float) -> None:
        held = min(self._may_hold, seconds)
        self._may_hold -= held
        self._approach(0.0, _EASING_PER_SECOND * (seconds - held))

    def _approach(self, goal: float, most: float) -> None:
        self._value += min(max(goal - self._value, -most), most)


def _lean(state: State) -> float:
    """A model's probabilities are scaled to how right it proved, so a weak one leans little by itself."""
    outputs = state["outputs"]
    arousal = outputs["arousal"]["value"] if "arousal" in outputs else None
    if not state["calibrated"]:
        # Its `relax` is high at the baseline, where nothing is known but that the wearer is as they were.
        return ROUGH_SIZE * (arousal or 0.0)
    shares = outputs["emotion"]["probabilities"] if "emotion" in outputs else {}
    if arousal is not None and not any(name in shares for name in _TENSE):
        return arousal
    return sum(shares.get(name, 0.0) for name in _TENSE) - sum(shares.get(name, 0.0) for name in _CALM)
