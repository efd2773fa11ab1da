"""How far a model may be believed: its probabilities, its threshold for ``sure``, and the region that it knows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from eegstream._arrays import BoolArray, FloatArray
from eegstream.model._features import is_logarithmic
from eegstream.model._frontend import Frontend
from eegstream.model._model import Head
from eegstream.model._region import Region, coordinates
from eegstream.model._result import LEAST_SURE, confidence
from eegstream.training._scores import HeldOut, score
from eegstream.training._task import Task, known_mean
from eegstream.training._trials import class_of

SURE_ACCURACY = 0.9
NEVER_SURE = 2.0
# Fewer windows than this share could all lie in one lucky trial.
_LEAST_SURE_SHARE = 0.1
# With nothing held out, a typical window gets a probability of about 0.6.
_UNTESTED_SHARPNESS = 0.25
_SHARPNESS_BOUNDS = (0.05, 20.0)
_REGION_SHARE, _REGION_MARGIN, _UNTESTED_REGION_MARGIN = 0.95, 1.25, 1.6
# A band that happened to be steady in training must not make a change of 15% in its power look foreign.
_LEAST_LOG_POWER_SPREAD = 0.15


def tested_head(frontend: Frontend, task: Task, held: HeldOut, folds: Sequence[BoolArray]) -> Head:
    """A head without branches, with all that ``held``, the held-out results of ``task``, can tell about it."""
    sharpness = _sharpness(held.scores, task) if task.classes else 1.0
    head = Head(task.target, (), sharpness, score(held).target_info(), NEVER_SURE, _region(frontend, task, folds))
    outputs = [head.output(row) for row in held.scores.tolist()]
    right = np.array([output["label"] for output in outputs]) == true_labels(task)
    return replace(head, sure_from=_sure_from(np.array([confidence(output) for output in outputs]), right))


def untested_head(frontend: Frontend, task: Task, why: str) -> Head:
    return Head(
        task.target,
        (),
        _UNTESTED_SHARPNESS,
        {"classes": task.classes, "verdict": "not_shown", "summary": why},
        NEVER_SURE,
        _region(frontend, task, ()),
    )


def true_labels(task: Task) -> list[str]:
    return [task.classes[int(y)] if task.classes else class_of(y) for y in task.y.tolist()]


def _sharpness(scores: FloatArray, task: Task) -> float:
    """The factor that makes held-out scores into probabilities as confident as they proved right.

    As in Platt scaling, the targets are softened by the amount of evidence, here counted in trials.
    """
    labels, n_classes = task.y.astype(int), len(task.classes)
    n_trials = np.array([len(np.unique(task.trial[labels == label])) for label in range(n_classes)])[labels]
    targets = (np.eye(n_classes)[labels] * n_trials[:, None] + 1) / (n_trials[:, None] + n_classes)
    weights = 1 / np.bincount(labels)[labels]

    def loss(sharpness: float) -> float:
        return -float(weights @ (targets * log_softmax(sharpness * scores, axis=1)).sum(axis=1))

    return float(minimize_scalar(loss, bounds=_SHARPNESS_BOUNDS, method="bounded").x)


def _sure_from(confidences: FloatArray, right: BoolArray) -> float:
    """The lowest confidence from which on the held-out labels were right often enough."""
    order = np.argsort(-confidences, kind="stable")
    counts = np.arange(1, len(order) + 1)
    enough = (np.cumsum(right[order]) >= SURE_ACCURACY * counts) & (counts >= _LEAST_SURE_SHARE * len(order))
    return max(LEAST_SURE, float(confidences[order][enough][-1])) if enough.any() else NEVER_SURE


def _region(frontend: Frontend, task: Task, folds: Sequence[BoolArray]) -> Region:
    """The radius comes from how far each fold lies from the others, as a new trial will."""
    features = task.features[0]
    least = _LEAST_LOG_POWER_SPREAD if is_logarithmic(frontend.features[0]) else 1e-3

    def around(rows: FloatArray) -> Region:
        points = coordinates(rows)
        mean = known_mean(points)
        scale = np.sqrt(known_mean((points - mean) ** 2) + least**2)
        # What was never seen, as of a channel that was always bad, says nothing either way.
        return Region(mean, np.where(np.isfinite(points).any(axis=0), scale, 1e12), 1.0)

    region = around(features)
    distances = [around(features[~fold]).distances(features[fold]) for fold in folds] or [region.distances(features)]
    margin = _REGION_MARGIN if folds else _UNTESTED_REGION_MARGIN
    return replace(region, radius=margin * max(1.0, float(np.quantile(np.concatenate(distances), _REGION_SHARE))))
