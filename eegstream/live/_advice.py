"""The one thing that a player should do next, in words that a game can show as they are."""

from eegstream.engine._tension import HOLD_SECONDS
from eegstream.live._link import Link
from eegstream.live._wearer_check import WearerCheck
from eegstream.messages import Advice, AdviceCode, State
from eegstream.sources._source import Source

_TEXTS: dict[AdviceCode, str] = {
    "no_device": "Choose your headset.",
    "connecting": "Looking for the headset. Check that it is switched on and in range.",
    "disconnected": "The headset has stopped sending. Check that it is on and in range, and its battery.",
    "no_contact": "The headset has no contact. Rest its sensors on bare skin, and check the ear clip if it has one.",
    "noisy": "The signal is too noisy. Sit still, loosen your jaw, and tighten the headset.",
    "wrong_unit": "The signal has not the size of EEG. If the headset is on, set its program to send microvolts.",
    "warming_up": "Sit quietly for a few seconds.",
    "ask_wearer": "Say who is wearing the headset now.",
    "refresh": "The headset sits differently than when you calibrated. A refresh takes about a minute.",
    "calibrate": "Calibrate, so that the game can follow how you feel. It takes about four minutes.",
}
_SAMPLES_LOST = "The headset's signal keeps breaking off. Move closer to the receiver, and check the battery."


class Adviser:
    """Follows a headset's states. A flinch spoils a few seconds of them, and is no reason to tell a player off."""

    def __init__(self, hop: float) -> None:
        self._hop, self._patience = hop, 0.0
        self._state: State | None = None

    def observe(self, state: State) -> None:
        self._state = state
        self._patience = min(max(self._patience + (self._hop if state["valid"] else -self._hop), 0), HOLD_SECONDS)

    def advice(self, link: Link, wearer_check: WearerCheck, source: Source) -> Advice | None:
        state = self._state
        if not source.present:
            return _advice("no_device")
        if not link.streaming:
            return _advice("disconnected" if link.samples else "connecting")
        if source.unit_problem and not (state and state["valid"]):
            return _advice("wrong_unit")
        if state is None or state["reason"] in ("warming_up", "disconnected"):
            return _advice("warming_up")
        if not state["valid"] and (state["reason"] == "no_contact" or not self._patience):
            if state["reason"] == "gap":
                return {"code": "disconnected", "text": _SAMPLES_LOST}
            is_on_head = state["reason"] == "artifact" and state["cause"] is None
            return _advice("noisy" if is_on_head else "no_contact")
        if wearer_check.ask_wearer:
            return _advice("ask_wearer")
        if wearer_check.refresh:
            return _advice("refresh")
        return _advice("calibrate") if wearer_check.needs_refresh or not state["verified"] else None


def _advice(code: AdviceCode) -> Advice:
    return {"code": code, "text": _TEXTS[code]}
