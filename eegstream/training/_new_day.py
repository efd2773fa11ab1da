"""What a verdict says about a day that the model has not seen."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from eegstream._arrays import IntArray
from eegstream._errors import EegstreamError
from eegstream.model._model import Head
from eegstream.training._adapt import missing_classes
from eegstream.training._examples import Clip, Examples
from eegstream.training._fit import score_fold
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._task import Task

# Each costs a fit, and a wearer who refreshes daily gains a sitting a day.
_LATEST_DAYS = 6
_NIGHT = timedelta(hours=4)


def _when(clip: Clip) -> datetime | str:
    """A calibration names its sittings and files by their time. Any other session is a day by its owner's word."""
    with contextlib.suppress(ValueError):
        return datetime.strptime((clip.trial.session or clip.trial.file.name)[:15], "%Y%m%d-%H%M%S")
    with contextlib.suppress(ValueError, OverflowError, OSError):
        return clip.trial.session or datetime.fromtimestamp(clip.recording.start_time or 0)
    return ""


def _days_of(clips: Sequence[Clip]) -> IntArray:
    """A number for each clip's day, counted in the order of the list. An evening may run past midnight."""
    whens = [_when(clip) for clip in clips]
    moments, day_of = sorted({when for when in whens if isinstance(when, datetime)}), dict[object, object]()
    for before, moment in zip([None, *moments], moments, strict=False):
        goes_on = before is not None and (moment.date() == before.date() or moment - before < _NIGHT)
        day_of[moment] = day_of[before] if goes_on else moment
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(day_of.get(when, when), len(numbers)) for when in whens])


def new_day_accuracy(recipe: Recipe, examples: Examples, task: Task, runner: Runner) -> float | None:
    """The mean balanced accuracy on one person's days, each by a model of the others; None if there is none."""
    if not task.classes or len({clip.trial.subject for clip in examples.clips}) > 1:
        return None
    days = _days_of(examples.clips)[task.trial]
    each = (days == day for day in np.unique(days))
    folds = [rows for rows in each if not missing_classes(task, rows) and not missing_classes(task, ~rows)]
    if not (folds := folds[-_LATEST_DAYS:]):
        return None
    try:
        scores = runner.map(score_fold, [(recipe, examples.frontend, task, fold) for fold in folds], "Sittings")
    except EegstreamError:  # the other days alone are too few for this recipe
        return None
    recalls = [
        np.mean(found.argmax(axis=1)[task.y[fold] == label] == label)
        for fold, found in zip(folds, scores, strict=True)
        for label in range(len(task.classes))
    ]
    return float(np.mean(recalls))


def new_day_sentence(accuracy: float) -> str:
    return f"Over all the days, a model of the other days was {accuracy:.0%} right on average without a refresh."


def with_new_day(head: Head, recipe: Recipe, examples: Examples, task: Task, runner: Runner) -> Head:
    accuracy = new_day_accuracy(recipe, examples, task, runner)
    if accuracy is None:
        return head
    summary = f"{head.info['summary']} {new_day_sentence(accuracy)}"
    return replace(head, info={**head.info, "new_day_accuracy": round(accuracy, 4), "summary": summary})
