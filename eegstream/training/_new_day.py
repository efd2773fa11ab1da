"""What a verdict says about a day that the model has not seen."""

from dataclasses import replace

import numpy as np

from eegstream._errors import EegstreamError
from eegstream.model._model import Head
from eegstream.training._adapt import missing_classes, sittings_of
from eegstream.training._examples import Examples
from eegstream.training._fit import score_fold
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._task import Task

# Each costs a fit, and a wearer who refreshes daily gains a sitting a day.
_LATEST_SITTINGS = 6


def new_day_accuracy(recipe: Recipe, examples: Examples, task: Task, runner: Runner) -> float | None:
    """The mean balanced accuracy on one person's sittings, each by a model of the others; None if there is none."""
    if not task.classes or len({clip.trial.subject for clip in examples.clips}) > 1:
        return None
    sittings = sittings_of(examples, task)
    each = (sittings == sitting for sitting in np.unique(sittings))
    folds = [rows for rows in each if not missing_classes(task, rows) and not missing_classes(task, ~rows)]
    if not (folds := folds[-_LATEST_SITTINGS:]):
        return None
    try:
        scores = runner.map(score_fold, [(recipe, examples.frontend, task, fold) for fold in folds], "Sittings")
    except EegstreamError:  # the other sittings alone are too few for this recipe
        return None
    recalls = [
        np.mean(found.argmax(axis=1)[task.y[fold] == label] == label)
        for fold, found in zip(folds, scores, strict=True)
        for label in range(len(task.classes))
    ]
    return float(np.mean(recalls))


def new_day_sentence(accuracy: float) -> str:
    return f"On a new day, without a refresh, it was {accuracy:.0%} right."


def with_new_day(head: Head, recipe: Recipe, examples: Examples, task: Task, runner: Runner) -> Head:
    accuracy = new_day_accuracy(recipe, examples, task, runner)
    if accuracy is None:
        return head
    summary = f"{head.info['summary']} {new_day_sentence(accuracy)}"
    return replace(head, info={**head.info, "new_day_accuracy": round(accuracy, 4), "summary": summary})
