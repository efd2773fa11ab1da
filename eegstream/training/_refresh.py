"""A refresh: test a stored model on a few trials of today, then adapt it to them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegstream._arrays import BoolArray
from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_HOP
from eegstream.model._model import Head, TrainedModel, mean_scores
from eegstream.training._adapt import adapt, missing_classes, sittings_of
from eegstream.training._confidence import true_labels
from eegstream.training._examples import Clip, Examples, compute_examples, plan_frontend
from eegstream.training._new_day import with_new_day
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._reliability import judge_outputs
from eegstream.training._signature import with_signature
from eegstream.training._task import Task, make_task
from eegstream.training._train import with_arousal
from eegstream.training._trials import Trial, class_of, session_name

_ENOUGH_TRIALS = 100
_LARGEST_SITTINGS = 2


def trials_for_refresh(trials: Sequence[Trial], session: str) -> list[Trial]:
    """Whole sittings, so that a refresh takes no longer after a year than after a month.

    Today's and the largest always count: the verdict rests on full calibrations, which short daily refreshes must
    not push out. The latest of the others are added until there are enough trials.
    """
    sizes = Counter(trial.sitting for trial in reversed(trials))  # latest first, also among equals
    kept = {trial.sitting for trial in trials if _is_of(trial, session)}
    kept.update([sitting for sitting, _ in sizes.most_common() if sitting not in kept][:_LARGEST_SITTINGS])
    for sitting in sizes:
        if sum(sizes[each] for each in kept) >= _ENOUGH_TRIALS:
            break
        kept.add(sitting)
    return [trial for trial in trials if trial.sitting in kept]


def _is_of(trial: Trial, session: str) -> bool:
    return session_name(trial.session or "") == session_name(session)


def refresh(
    model: TrainedModel,
    recipe: Recipe,
    clips: Sequence[Clip],
    session: str,
    runner: Runner,
    is_new: Callable[[Trial], bool] = lambda _: True,
    review: Callable[[Head, Task], Head] = lambda head, _: head,
) -> tuple[TrainedModel, dict[str, Any]]:
    """The adapted model and a report. ``clips`` are one wearer's trials, and those of ``session`` today's.

    The stored model is tested only on those of today that it has not learnt from, which ``is_new`` tells.
    """
    learnt = tuple(head for head in model.heads if any(clip.trial.is_example_of(head.target) for clip in clips))
    model = replace(model, heads=learnt)
    # Moving every sitting to today's level does what subtracting a baseline would.
    recipe = recipe.model_copy(update={"subtract_baseline": False})
    is_today = np.array([_is_of(clip.trial, session) for clip in clips], bool)
    fresh = [clip for clip, chosen in zip(clips, is_today, strict=True) if chosen and is_new(clip.trial)]
    for head in model.heads:
        given = {class_of(c.trial.labels[head.target]) for c in fresh if c.trial.is_example_of(head.target)}
        _require(head.target, sorted(set(head.info["classes"] or ([] if given else ["high", "low"])) - given))
    examples = compute_examples(plan_frontend(recipe, clips, model.channels), clips, DEFAULT_HOP, runner)
    tasks = [make_task(examples, head.target, recipe, "trial") for head in model.heads]
    for task in tasks:
        _require(task.target, missing_classes(task, is_today[task.trial]))
    # The stored model may read other features than the recipe does.
    as_stored = compute_examples(model.frontend, fresh, DEFAULT_HOP, runner)
    heads, targets = [], {}
    for stored, task in zip(model.heads, tasks, strict=True):
        adapted = adapt(recipe, examples.frontend, task, sittings_of(examples, task), is_today[task.trial], runner)
        head = adapted.head if stored.verified else review(adapted.head, task)
        heads.append(with_new_day(head, recipe, examples, task, runner))
        targets[task.target] = _test(stored, recipe, as_stored) | {
            "agrees": adapted.agrees,
            "verified_before": stored.verified,
            "verified": head.verified,
        }
    simulated = any(clip.recording.simulated for clip in clips)
    new = replace(model, recipe=recipe.name, simulated=simulated, frontend=examples.frontend, heads=tuple(heads))
    n_trials = sum(not clip.trial.is_baseline for clip in fresh)
    new = with_signature(with_arousal(new), clips)
    return new, {"summary": _summary(targets, n_trials), "n_trials": n_trials, "targets": targets}


def _require(target: str, missing: Sequence[str]) -> None:
    if missing:
        raise EegstreamError(
            f'A refresh needs a trial of every class, but today has no new, usable trial of {target} "{missing[0]}". '
            "Check that the headset has contact, and record that trial."
        )


def _test(head: Head, recipe: Recipe, examples: Examples) -> dict[str, Any]:
    """Balanced accuracy, with ratings counted as high or low, and the share of familiar windows."""
    task: Task = make_task(examples, head.target, recipe, "trial")
    judged = judge_outputs(head, task, mean_scores(head.branches, task.features))
    labels = np.array(true_labels(task))
    by_class: list[BoolArray] = [judged.right[labels == label] for label in np.unique(labels)]
    return {
        "accuracy_before": round(float(np.mean([right.mean() for right in by_class])), 4),
        "chance": round(1 / len(by_class), 4),
        "familiar_before": round(float(judged.familiar.mean()), 4),
    }


def _summary(targets: dict[str, dict[str, Any]], n_trials: int) -> str:
    figures = " and ".join(
        f"{each['accuracy_before']:.0%} right" + f" on {name}" * (len(targets) > 1) for name, each in targets.items()
    )
    familiar = min(each["familiar_before"] for each in targets.values())
    if any(each["agrees"] is False for each in targets.values()):
        outcome = ", but they differ from your earlier ones, so no label will be sure: refresh again, or calibrate"
    elif all(each["verified"] for each in targets.values()):
        outcome = ", and beats chance on trials that were held out"
    else:
        outcome = ", but is not shown to beat chance, so no label will be sure: calibrate to add trials"
    return (
        f"Before the refresh, your model was {figures} on today's trials, "
        f"and found the signal familiar {familiar:.0%} of the time. It has now been adapted to them{outcome}. "
        f"Just {n_trials} trials prove little, so take today's figures as a hint."
    )
