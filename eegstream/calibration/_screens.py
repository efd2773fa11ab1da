"""The steps of a guided run, in the player's words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from eegstream.calibration._look import Look
from eegstream.calibration._protocols import Condition, Phase, Protocol
from eegstream.messages import Outcome, Scale, StepKind

GO_ON, PAUSE, SKIP, STOP = {"go_on": "Go on"}, {"pause": "Pause"}, {"skip": "Skip"}, {"stop": "Stop"}
_TIMED_TITLES = {"rest": "Rest", "baseline": "Rest", "trial": "Stay with the feeling"}


@dataclass(frozen=True)
class Screen:
    """It ends with an answer, when its ``phase`` is over, or once ``until`` is true. ``choices`` maps ids to labels."""

    kind: StepKind
    title: str
    text: str
    choices: Mapping[str, str]
    about: str | None = None
    phase: Phase | None = None
    until: Callable[[], bool] | None = None
    condition: Condition | None = None
    scales: list[Scale] = field(default_factory=list)
    outcome: Outcome | None = None


def paragraphs(*parts: str | None) -> str:
    return "\n\n".join(filter(None, parts))


def counted(trials: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in trials.items()) or "none"


def _question(about: str, title: str, text: str, choices: Mapping[str, str]) -> Screen:
    return Screen("question", title, text, {**choices, **STOP}, about)


def contact(title: str, until: Callable[[], bool]) -> Screen:
    text = "Put the headset on, with its sensors on bare skin, and sit still. This goes on once the signal is good."
    return Screen("contact", title, text, STOP, until=until)


def ready(title: str, protocol: Protocol) -> Screen:
    unpleasant = any(each.unpleasant for each in protocol.conditions)
    text = paragraphs(
        "Sit still with your eyes open and your jaw loose. You can pause, skip or stop at any time.",
        f"{protocol.warning} You are told before each one." if unpleasant else None,
    )
    return _question("ready", title, text, {"go_on": "Begin"})


def saved(untrained: int, trials: Mapping[str, int], *, can_train: bool) -> Screen:
    text = f"{untrained} of them have not gone into a model yet. In all you have {counted(trials)}."
    choices = {"go_on": "Record the rest", **_train(can_train), "whole_set": "Record a whole set"}
    return _question("saved", "Your earlier trials are saved", text, choices)


def warning(condition: Condition, protocol: Protocol) -> Screen:
    return _question("unpleasant", f"The next trial is unpleasant: {condition.name}", protocol.warning, GO_ON | SKIP)


def cue(condition: Condition, prompt: str, protocol: Protocol) -> Screen:
    title = f"Next: {condition.name}{' (unpleasant)' * condition.unpleasant}"
    text = paragraphs(prompt, "Keep this in mind, and keep your eyes still.") if protocol.prompt_in_cue else ""
    return Screen("cue", title, text, PAUSE | SKIP, phase=Phase(seconds=protocol.cue_seconds), condition=condition)


def timed(kind: StepKind, phase: Phase, condition: Condition | None = None) -> Screen:
    return Screen(kind, _TIMED_TITLES[kind], phase.text, PAUSE | SKIP, phase=phase, condition=condition)


def rating(condition: Condition | None, protocol: Protocol) -> Screen:
    scales: list[Scale] = [
        {
            "target": scale.target,
            "question": scale.question,
            "lowest": scale.lowest,
            "highest": scale.highest,
            "low_text": scale.low_text,
            "high_text": scale.high_text,
            "classes": None if scale.is_numeric else protocol.emotions,
        }
        for scale in protocol.scales
    ]
    title = scales[0]["question"] if len(scales) == 1 else "How did you feel?"
    text = "Your answer decides the label, so be honest."
    return Screen("rating", title, text, PAUSE | SKIP, condition=condition, scales=scales)


def not_kept(why: str) -> Screen:
    return _question("not_kept", "Trial not kept", why, GO_ON)


def alike(*, may_delete: bool) -> Screen:
    text = (
        "Your ratings show no clear difference between the conditions, so more of the same will not make a model. "
        "That is common with written prompts. Clips, pictures or music that move you work better."
    )
    again = {"start_over": "Drop these trials and start over"} if may_delete else {}
    return _question("alike", "The trials feel alike to you", text, {"go_on": "Go on as it is", **again})


def looked(look: Look) -> Screen:
    if look.outcome == "ready":
        text = (
            f"After {look.trials} trials, your model beats guessing and can be sure of what it says. "
            "More trials may make it sure more often."
        )
        return _question("finish", "You can finish now", text, {"train": "Finish", "go_on": "Keep going"})
    text = (
        f"After {look.trials} trials, the headset sees no difference between the feelings. More of the same is "
        "unlikely to change that, and it is not your fault. Another time, try clips or music that move you."
    )
    return _question("no_difference", "No difference so far", text, {"go_on": "Keep going"})


def paused(why: str, trials: Mapping[str, int], *, can_train: bool) -> Screen:
    text = paragraphs(why, f"An unfinished trial starts over. Trials saved so far: {counted(trials)}.")
    return Screen("paused", "Paused", text, GO_ON | _train(can_train) | STOP)


def looking(until: Callable[[], bool]) -> Screen:
    text = "Your trials are being tested, to see whether you can finish early."
    return Screen("training", "Take a breath", text, {"skip": "Do not wait", **STOP}, "look", until=until)


def training(until: Callable[[], bool], *, refresh: bool) -> Screen:
    title = "Refreshing your model" if refresh else "Training your model"
    return Screen("training", title, "It is tested on trials that it has not seen.", STOP, until=until)


def _train(can_train: bool) -> dict[str, str]:
    return {"train": "Train on these"} if can_train else {}
