"""Stages that turn features into one score a class."""

from functools import partial
from typing import Literal, get_args

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from eegstream._arrays import FloatArray
from eegstream.dsp._kernels import squared_norms
from eegstream.learn import IQKSVM, LVQ, ClusterClassifier
from eegstream.learn._base import default_gamma
from eegstream.learn._covariance import ShrunkCovariance
from eegstream.learn._prototypes import Method
from eegstream.model._ops import Affine, Conformal, Gaussians, Neighbours, Op, Prototypes, Tanh
from eegstream.training._stages._stage import Sample, Share, similarity, stage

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
    """Each class against the rest. ``balanced`` is the imbalanced SVM, with ``C+ / C- = n- / n+``."""
    sample = sample.thinned()
    x, gamma = sample.x, gamma * default_gamma(sample.x)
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


@stage("iqk-svm", "scores")
def iqk_svm(
    sample: Sample, C: PositiveFloat = 1.0, gamma: PositiveFloat = 1.0, n_neighbours: PositiveInt = 3
) -> list[Op]:
    sample = sample.thinned()
    fitted = IQKSVM(C, gamma * default_gamma(sample.x), n_neighbours).fit(sample.x, sample.labels)
    decision = Conformal(fitted.widths_, fitted.heights_, fitted.dual_coef_, fitted.intercept_)
    return [similarity(fitted.support_vectors_, fitted.gamma_), decision]


def _linear(weights: FloatArray, offsets: FloatArray) -> Op:
    """With two classes scikit-learn gives one score, that of the second class."""
    missing = int(len(offsets) == 1)
    return Affine(np.pad(weights, ((0, 0), (missing, 0))), np.pad(offsets, (missing, 0)))


def _even_priors(sample: Sample) -> FloatArray:
    return np.full(sample.n_classes, 1 / sample.n_classes)


@stage("lda-classifier", "scores")
def lda_classifier(sample: Sample, shrinkage: Share | None = None) -> list[Op]:
    fitted = LinearDiscriminantAnalysis(
        solver="lsqr", priors=_even_priors(sample), covariance_estimator=ShrunkCovariance(shrinkage)
    ).fit(sample.x, sample.labels)
    return [_linear(fitted.coef_.T, fitted.intercept_)]


@stage("logistic", "scores")
def logistic(sample: Sample, C: PositiveFloat = 1.0) -> list[Op]:
    fitted = LogisticRegression(C=C, class_weight="balanced", max_iter=1000).fit(sample.x, sample.labels)
    return [_linear(fitted.coef_.T, fitted.intercept_)]


@stage("naive-bayes", "scores")
def naive_bayes(sample: Sample) -> list[Op]:
    fitted = GaussianNB(priors=_even_priors(sample), var_smoothing=1e-6).fit(sample.x, sample.labels)
    return [Gaussians(fitted.theta_, fitted.var_)]


@stage("mlp", "scores")
def mlp(sample: Sample, n_hidden: PositiveInt = 5, alpha: PositiveFloat = 1.0) -> list[Op]:
    fitted = MLPClassifier((n_hidden,), "tanh", solver="lbfgs", alpha=alpha, max_iter=2000, tol=1e-3, random_state=0)
    fitted.fit(sample.x, sample.labels, sample_weight=sample.weights)
    return [Affine(fitted.coefs_[0], fitted.intercepts_[0]), Tanh(), _linear(fitted.coefs_[1], fitted.intercepts_[1])]


def _nearest_prototype(fitted: LVQ | ClusterClassifier) -> list[Op]:
    return [Prototypes(fitted.prototypes_, fitted.prototype_labels_.astype(float), fitted.norm_)]


@stage("lvq", "scores")
def lvq(sample: Sample, n_prototypes: PositiveInt = 2) -> list[Op]:
    return _nearest_prototype(LVQ(n_prototypes, random_state=0).fit(sample.x, sample.labels))


def _clusters(method: Method, sample: Sample, n_prototypes: PositiveInt = 2) -> list[Op]:
    return _nearest_prototype(ClusterClassifier(method, n_prototypes, random_state=0).fit(sample.x, sample.labels))


for _method in get_args(Method):
    stage(_method, "scores")(partial(_clusters, _method))
