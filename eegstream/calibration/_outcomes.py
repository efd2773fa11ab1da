"""The last step of a guided run: whether a model went live, and what to do if not."""

import math
from collections.abc import Mapping, Sequence

from eegstream.calibration._look import Look
from eegstream.calibration._protocols import Protocol
from eegstream.calibration._screens import Screen, paragraphs
from eegstream.calibration._training import TrainingStatus
from eegstream.messages import ModelInfo, Outcome

_DONE, _MORE, _USE = {"done": "Done"}, {"more": "Record more trials"}, {"use": "Use it anyway"}
_SOURCES = {"eyes": "the eyes", "muscle": "muscle", "rhythms": "the brain's rhythms"}


def _screen(
    title: str,
    message: str,
    advice: str | None,
    choices: Mapping[str, str] = _DONE,
    *,
    live: bool = False,
    details: Sequence[str] = (),
) -> Screen:
    outcome: Outcome = {"live": live, "message": message, "advice": advice, "details": list(details)}
    return Screen("outcome", title, paragraphs(message, advice), choices, outcome=outcome)


def stopped(why: str) -> Screen:
    return _screen("Calibration stopped", f"No new model went live. {why}", "Start again when you are ready.")


def used_anyway() -> Screen:
    message = "The model is live, but it is not shown to work, so its labels are never sure."
    return _screen("The model is in use", message, "Calibrate again to add more trials.", live=True)


def trained(result: TrainingStatus, protocol: Protocol, look: Look | None, *, refresh: bool, had_model: bool) -> Screen:
    """``had_model`` says whether another model is live, should this one not be."""
    meanwhile = "The earlier model stays in use." if had_model else "The game keeps getting only a rough guess."
    if (info := result.info) is None:
        title = "The model could not be refreshed" if refresh else "No model could be trained"
        return _screen(title, f"No new model went live. {meanwhile}", result.error, _MORE | _DONE)
    details = [result.refresh["summary"]] if result.refresh else [*_verdicts(info), *_listens_to(info)]
    if all(target["verdict"] == "above_chance" for target in info["targets"].values()):
        title = "Your model is refreshed" if refresh else "Your model works"
        what = "It has been adapted to today" if refresh else "It beat guessing on trials that it had not seen"
        return _screen(title, f"{what}, and it is live now.", None, _DONE | _MORE, live=True, details=details)
    choices = _DONE | _MORE if look and look.outcome == "hopeless" else _MORE | _DONE
    if result.activated:
        message = "The model is live, but its score could be luck, so its labels are never sure."
    else:
        message, choices = f"No new model went live, since its score could be luck. {meanwhile}", choices | _USE
    if refresh:
        title = "The refreshed model is not shown to work"
        advice = "Check that the headset sits as it did, and record more trials. If that fails too, calibrate again."
    else:
        title, advice = "This model is not shown to work", _outlook(info, protocol, look)
    return _screen(title, message, advice, choices, live=result.activated, details=details)


def _outlook(info: ModelInfo, protocol: Protocol, look: Look | None) -> str:
    if look and look.outcome in ("unmixed", "too_few", "hopeless"):
        return look.message
    needed = [each.get("more_trials", 0) for each in info["targets"].values() if each["verdict"] != "above_chance"]
    if not all(needed):
        return (
            "The difference is so faint that even twenty more minutes of these trials may not show it. "
            "Clips or music that move you may work better."
        )
    minutes = math.ceil(max(needed) * protocol.seconds_per_trial / 60)
    return f"About {max(needed)} more trials, or {minutes} min, are likely to show it. They add to the ones you have."


def _verdicts(info: ModelInfo) -> list[str]:
    """Targets with the same verdict share a line."""
    names: dict[str, list[str]] = {}
    for name, target in info["targets"].items():
        names.setdefault(target["summary"], []).append(name)
    return [f"{' and '.join(targets).capitalize()}. {summary}" for summary, targets in names.items()]


def _listens_to(info: ModelInfo) -> list[str]:
    scores = next((each["listens_to"] for each in info["targets"].values() if each.get("listens_to")), None)
    if not scores:
        return []
    parts = "; ".join(f"given only {_SOURCES.get(name, name)}, {score:.0%}" for name, score in scores.items())
    return [
        f"How often a model is right with just one part of the signal: {parts}. "
        "Where the eyes or muscle do as well as the whole, a player can steer it with their face."
    ]
