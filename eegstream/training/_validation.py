"""Cross-validating one task. ``train`` and ``evaluate`` both use this, so their scores agree."""

from dataclasses import replace

import numpy as np

from eegstream._arrays import BoolArray, FloatArray
from eegstream._errors import EegstreamError
from eegstream.model._frontend import Frontend
from eegstream.training._fit import held_out_scores
from eegstream.training._folds import MAX_FOLDS, group_folds
from eegstream.training._order import runs, unmixed, with_runs_together
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._scores import HeldOut
from eegstream.training._task import Split, Task

_MAX_SUBJECT_FOLDS = 20


class NoHonestScore(EegstreamError):
    """The trials cannot be divided so that every class is on the training side."""


def cross_validate(
    recipe: Recipe, frontend: Frontend, task: Task, split: Split, runner: Runner
) -> tuple[HeldOut, list[BoolArray]]:
    """The held-out predictions, and the rows of each fold."""
    if not unmixed(task).all():  # which gets a score, but no verdict
        task = with_runs_together(task)
    groups = task.groups
    if split == "windows":  # as in the papers, which fit to every window
        groups, task = np.arange(len(task.y)), replace(task, spaced=np.ones_like(task.spaced))
    folds = group_folds(task.y, groups, bool(task.classes), _MAX_SUBJECT_FOLDS if split == "subject" else MAX_FOLDS)
    if not folds:
        unit = "person" if split == "subject" else "trial or group"
        raise NoHonestScore(
            f"No honest score exists: a class of {task.target} has only one {unit}, which cannot be both "
            "learnt from and held out. Record at least 4 separate trials of each class, and better 8, in mixed order."
        )
    return held_out(task, held_out_scores(recipe, frontend, task, folds, runner), folds), folds


def held_out(task: Task, scores: FloatArray, folds: list[BoolArray]) -> HeldOut:
    guessed = np.empty(len(task.y))
    for fold in folds:
        guessed[fold] = task.y[~fold].mean()
    return HeldOut(task.classes, task.y, scores, guessed, task.trial, task.groups, runs(task), unmixed(task))
