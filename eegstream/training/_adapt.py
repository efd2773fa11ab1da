"""Adapting to today's sitting: the earlier ones are moved to today's level, and today's trials weigh more."""

from dataclasses import dataclass, replace

import numpy as np

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream._errors import EegstreamError
from eegstream.model._frontend import Frontend
from eegstream.model._model import Branch, Head, mean_scores
from eegstream.model._region import coordinates
from eegstream.training._confidence import tested_head, true_labels, untested_head
from eegstream.training._examples import Examples
from eegstream.training._fit import fit_branches
from eegstream.training._folds import group_folds
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._task import Task, known_mean
from eegstream.training._validation import held_out

_FOLDS = 4
_TOO_FEW = "No honest score exists: no sitting has two separate trials of each class. Calibrate in full."
_DISAGREES = "Not shown to beat chance today: today's trials do not differ in the way that the earlier ones did."


@dataclass(frozen=True)
class Adapted:
    """``agrees`` says whether earlier trials alone, once moved, tell today's apart; None if there are none."""

    head: Head
    agrees: bool | None


def sittings_of(examples: Examples, task: Task) -> IntArray:
    """A number for each window's sitting, counted in the order of the list."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(clip.trial.sitting, len(numbers)) for clip in examples.clips])[task.trial]


def missing_classes(task: Task, rows: BoolArray) -> list[str]:
    """Ratings count as high or low."""
    labels = np.array(true_labels(task))
    return sorted(set(labels.tolist()) - set(labels[rows].tolist()))


def adapt(
    recipe: Recipe, frontend: Frontend, task: Task, sittings: IntArray, today: BoolArray, runner: Runner
) -> Adapted:
    """The rows ``today`` must hold every class."""
    sittings = sittings.copy()
    partial = [each for each in np.unique(sittings[~today]) if missing_classes(task, sittings == each)]
    # A sitting of one class has no level apart from that class, so such sittings count as one.
    sittings[np.isin(sittings, partial)] = -1
    everything = np.ones_like(today)
    moved, placed = _moved(task, sittings, today, everything)
    head = _tested(recipe, frontend, task, sittings, today, runner)
    agrees = _agrees(recipe, frontend, moved, placed & ~today, today)
    if agrees is False and head.verified:
        head = replace(head, info={**head.info, "verdict": "not_shown", "summary": _DISAGREES})
    return Adapted(replace(head, branches=_fit(recipe, frontend, moved, placed, today)), agrees)


def _moved(task: Task, sittings: IntArray, today: BoolArray, known: BoolArray) -> tuple[Task, BoolArray]:
    """Every sitting at today's level, as judged from the ``known`` rows, and the rows for which that was possible.

    Gain and contact multiply powers, and so add to their logarithms. A level is the mean of the classes' means.
    """
    labels = np.array(true_labels(task))

    def level(x: FloatArray, rows: BoolArray) -> FloatArray:
        points, own = coordinates(x[rows]), labels[rows]
        means = np.array([known_mean(points[own == label]) for label in np.unique(own)])
        seen = np.all([np.isfinite(points[own == label]).any(axis=0) for label in np.unique(own)], axis=0)
        return np.where(seen, means.mean(axis=0), np.nan)

    features, placed = [x.copy() for x in task.features], today.copy()
    for sitting in np.unique(sittings[~today]):
        rows = (sittings == sitting) & ~today
        if missing_classes(task, rows & known):
            continue
        placed |= rows
        for x in features:
            shift = np.nan_to_num(level(x, today & known) - level(x, rows & known))
            if x.ndim == 2:
                x[rows] += shift
            else:
                gains = np.exp(shift / 2).reshape(x.shape[1:3])
                x[rows] *= gains[:, :, None] * gains[:, None, :]
    return replace(task, features=features), placed


def _fit(recipe: Recipe, frontend: Frontend, task: Task, rows: BoolArray, today: BoolArray) -> tuple[Branch, ...]:
    """Today's windows are repeated until they weigh about as much as all the earlier ones."""
    earlier, fresh = (np.flatnonzero(rows & task.spaced & side) for side in (~today, today))
    repeats = max(1, round(len(earlier) / len(fresh)))
    return fit_branches(recipe, frontend, task.subset(np.concatenate([earlier, np.tile(fresh, repeats)])))


def _tested(
    recipe: Recipe, frontend: Frontend, task: Task, sittings: IntArray, today: BoolArray, runner: Runner
) -> Head:
    """Held-out trials have no part in any level. So a sitting's only trial of a class is never scored."""
    tests = []
    for sitting in np.unique(sittings):
        rows = np.flatnonzero(sittings == sitting)
        if not missing_classes(task, sittings == sitting):
            classes = np.unique(np.array(true_labels(task))[rows], return_inverse=True)[1].astype(float)
            tests.append([rows[fold] for fold in group_folds(classes, task.groups[rows], True, _FOLDS)])
    number = np.full(len(task.y), -1)
    for parts in tests:
        for index, rows in enumerate(parts):
            number[rows] = index
    moved, placed = _moved(task, sittings, today, np.ones_like(today))
    known = untested_head(frontend, moved.subset(placed), _TOO_FEW)
    folds = [number == index for index in range(number.max() + 1)]
    if not folds:
        return known
    jobs = [(recipe, frontend, task, sittings, today, fold) for fold in folds]
    found = runner.map(_score_fold, jobs, "Folds")
    scores = np.empty((len(task.y), found[0].shape[1]))
    for fold, part in zip(folds, found, strict=True):
        scores[fold] = part
    scored, folds = moved.subset(number >= 0), [fold[number >= 0] for fold in folds]
    head = tested_head(frontend, scored, held_out(scored, scores[number >= 0], folds), folds)
    # The wider region of an untested head, since today's level rests on few trials.
    return replace(head, region=known.region)


def _score_fold(
    recipe: Recipe, frontend: Frontend, task: Task, sittings: IntArray, today: BoolArray, test: BoolArray
) -> FloatArray:
    moved, placed = _moved(task, sittings, today, ~test)
    return mean_scores(_fit(recipe, frontend, moved, placed & ~test, today), moved.subset(test).features)


def _agrees(recipe: Recipe, frontend: Frontend, moved: Task, earlier: BoolArray, today: BoolArray) -> bool | None:
    if not earlier.any():
        return None
    try:
        branches = fit_branches(recipe, frontend, moved.subset(earlier & moved.spaced))
    except EegstreamError:
        return None
    fresh = moved.subset(today)
    scores = mean_scores(branches, fresh.features)
    if not moved.classes:
        return bool(np.cov(scores[:, 0], fresh.y)[0, 1] > 0)
    means = np.array([scores[fresh.y == label].mean(axis=0) for label in range(len(moved.classes))])
    return bool(np.trace(means - means.mean(axis=0)) > 0)
