"""Stages that turn features into one score a class."""

from typing import Literal

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from sklearn.svm import SVC

from eegstream.dsp._kernels import squared_norms
from eegstream.pipeline._ops import Affine, Neighbours, Op
from eegstream.training._stages._stage import Sample, similarity, stage, unit_gamma

_MAX_NEIGHBOUR_WINDOWS = 5000


@stage("svm", "scores")
def svm(
    sample: Sample,
    kernel: Literal["linear", "rbf", "pearson"] = "rbf",
    C: PositiveFloat = 1.0,
    gamma: PositiveFloat = 1.0,
    omega: PositiveFloat = 1.0,
    balanced: bool = True,
) -> list[Op]:
    """Each class against the rest."""
    sample = sample.thinned()
    x, gamma = sample.x, gamma * unit_gamma(sample.x)
    gram = x @ x.T if kernel == "linear" else similarity(x, gamma, kernel, omega)(x)
    duals, offsets = np.zeros((len(x), sample.n_classes)), np.zeros(sample.n_classes)
    for label in range(sample.n_classes == 2, sample.n_classes):
        machine = SVC(kernel="precomputed", C=C, class_weight="balanced" if balanced else None)
        machine.fit(gram, sample.labels == label)
        duals[machine.support_, label], offsets[label] = machine.dual_coef_[0], machine.intercept_[0]
    if kernel == "linear":
        return [Affine(x.T @ duals, offsets)]
    support = duals.any(axis=1)
    return [similarity(x[support], gamma, kernel, omega), Affine(duals[support], offsets)]


@stage("knn", "scores")
def knn(sample: Sample, k: PositiveInt = 3) -> list[Op]:
    sample = sample.thinned(_MAX_NEIGHBOUR_WINDOWS)
    votes = np.eye(sample.n_classes)[sample.labels] * sample.weights[:, None]
    return [Neighbours(sample.x, squared_norms(sample.x), votes, min(k, len(votes)))]
