"""Fitting a recipe's branches, on all windows or fold by fold."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.model_selection import ParameterGrid

from eegstream._arrays import BoolArray, FloatArray
from eegstream._errors import EegstreamError
from eegstream.model._frontend import Frontend
from eegstream.model._model import Branch, mean_scores
from eegstream.model._ops import Affine, Fill, FillCovariance, Op, Standardise, fuse, run_ops
from eegstream.training._folds import group_folds
from eegstream.training._parallel import Runner
from eegstream.training._recipes import BranchRecipe, Recipe, StepRecipe
from eegstream.training._stages import Sample
from eegstream.training._task import Task, known_mean

_SEARCH_FOLDS = 3
_SEARCH_WINDOWS = 800


def fit_branches(recipe: Recipe, frontend: Frontend, task: Task) -> tuple[Branch, ...]:
    branches = []
    for branch in recipe.branches_for(frontend.channels):
        index = frontend.features.index(branch.features)
        x, shift = task.features[index], []
        if task.baselines:  # each person learns from their own, but a model cannot know its next wearer's
            x, usual = (
                x - task.baselines[index][task.person],
                task.baselines[index][np.unique(task.person)].mean(axis=0),
            )
            shift = [Standardise(usual, np.ones_like(usual))]
        sample = Sample(x, task.y, task.groups, len(task.classes), frontend.channels)
        try:
            branches.append(Branch(index, (*shift, *fuse(_fit_branch(branch, sample)))))
        except EegstreamError:
            raise
        except ValueError as error:  # includes LinAlgError
            raise EegstreamError(
                f'Recipe "{recipe.name}" cannot be fitted to these {len(task.y)} windows: '
                f"{str(error).splitlines()[0].rstrip('.')}. Add more or longer trials, or use the recipe auto."
            ) from error
    return tuple(branches)


def held_out_scores(
    recipe: Recipe, frontend: Frontend, task: Task, folds: list[BoolArray], runner: Runner
) -> FloatArray:
    """Each window's scores from the model that was fitted without its fold."""
    parts = runner.map(score_fold, [(recipe, frontend, task, fold) for fold in folds], "Folds")
    scores = np.empty((len(task.y), parts[0].shape[1]))
    for fold, part in zip(folds, parts, strict=True):
        scores[fold] = part
    return scores


def score_fold(recipe: Recipe, frontend: Frontend, task: Task, test: BoolArray) -> FloatArray:
    return mean_scores(fit_branches(recipe, frontend, task.subset(~test & task.spaced)), task.subset(test).features)


def _fit_branch(branch: BranchRecipe, sample: Sample) -> list[Op]:
    ops: list[Op] = [_filler(sample.x)]
    sample = replace(sample, x=ops[0](sample.x))
    for step in branch.steps:
        fitted = step.implementation(sample, step.parameters | _search(step, sample))
        sample = replace(sample, x=run_ops(fitted, sample.x))
        ops += fitted
    if not np.isfinite(sample.x).all():
        raise ValueError("the features do not vary")
    return [*ops, _equaliser(sample.x)] if sample.n_classes else ops


def _filler(x: FloatArray) -> Op:
    if x.ndim == 2:
        return Fill(known_mean(x))
    # Entries averaged over different windows need not make a valid covariance, and a dead channel has none.
    values, vectors = np.linalg.eigh(known_mean(x))
    floor = np.maximum(values.mean(axis=1, keepdims=True) * 1e-3, 1e-12)
    return FillCovariance((vectors * np.maximum(values, floor)[:, None]) @ vectors.swapaxes(1, 2))


def _equaliser(scores: FloatArray) -> Op:
    """Centre the scores across classes and give them unit size, so that branches can be averaged."""
    n_classes = scores.shape[1]
    centring = np.eye(n_classes) - 1 / n_classes
    size = float(np.sqrt(np.mean((scores @ centring) ** 2)))
    return Affine(centring / (size or 1.0), np.zeros(n_classes))


def _search(step: StepRecipe, sample: Sample) -> dict[str, Any]:
    """The values to use in place of the step's own.

    With few groups the best of a grid is mostly luck, so it must beat the step's own values by more than
    the standard error of the difference.
    """
    if not step.search:
        return {}
    sample = sample.thinned(_SEARCH_WINDOWS)
    folds = group_folds(sample.y, sample.groups, bool(sample.n_classes), _SEARCH_FOLDS)
    if not folds:
        return {}
    candidates: list[dict[str, Any]] = [{}, *ParameterGrid(step.search)]
    losses = np.zeros((len(candidates), len(sample.y)))
    for fold in folds:
        training = sample.subset(~fold)
        for loss, candidate in zip(losses, candidates, strict=True):
            scores = run_ops(step.implementation(training, step.parameters | candidate), sample.x[fold])
            if sample.n_classes:
                loss[fold] = (scores.argmax(axis=1) != sample.y[fold]) * sample.weights[fold]
            else:
                loss[fold] = np.abs(scores[:, 0] - sample.y[fold])
    best = int(losses.mean(axis=1).argmin())
    _, cell = np.unique(np.column_stack((sample.groups, sample.y)), axis=0, return_inverse=True)
    gains = np.bincount(cell.ravel(), losses[0] - losses[best])
    return candidates[best] if gains.mean() > gains.std(ddof=1) / np.sqrt(len(gains)) else {}
