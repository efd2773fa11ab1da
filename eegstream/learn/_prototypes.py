"""Classifiers that choose the class of the nearest prototype."""

import warnings
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.vq import kmeans
from sklearn.cluster import KMeans, kmeans_plusplus
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from eegstream._arrays import FloatArray, IntArray
from eegstream.dsp._kernels import nearest_in_class, squared_distances
from eegstream.learn._base import ScoringClassifier, require_positive

Method = Literal["k-means", "k-medians", "fuzzy-c-means", "vq"]
_MAX_ROUNDS = 100


def _cluster(x: FloatArray, count: int, method: Method, random: Any) -> FloatArray:
    count = min(count, len(np.unique(x, axis=0)))
    centres: FloatArray
    if method == "k-means":
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            centres = KMeans(count, random_state=random).fit(x).cluster_centers_
        return centres
    centres = kmeans_plusplus(x, count, random_state=random)[0]
    if method == "vq":
        return np.asarray(kmeans(x, centres)[0], dtype=np.float64)
    for _ in range(_MAX_ROUNDS):
        if method == "k-medians":
            owner = np.abs(x[:, None] - centres).sum(axis=2).argmin(axis=1)
            moved = np.array([np.median(x[owner == i], axis=0) if i in owner else centres[i] for i in range(count)])
        else:
            closeness = 1 / (squared_distances(x, centres) + 1e-12)
            weights = (closeness / closeness.sum(axis=1, keepdims=True)) ** 2
            moved = weights.T @ x / weights.sum(axis=0)[:, None]
        if np.allclose(moved, centres):
            break
        centres = moved
    return centres


class _PrototypeClassifier(ScoringClassifier):
    n_prototypes: int

    def _place(self, x: FloatArray, labels: IntArray, method: Method, random: Any) -> None:
        books = [_cluster(x[labels == label], self.n_prototypes, method, random) for label in np.unique(labels)]
        self.prototypes_ = np.vstack(books)
        self.prototype_labels_ = np.repeat(np.arange(len(books)), [len(book) for book in books])
        self.norm_ = 1 if method == "k-medians" else 2

    def _scores(self, x: FloatArray) -> FloatArray:
        return -nearest_in_class(x, self.prototypes_, self.prototype_labels_, self.norm_)


class ClusterClassifier(_PrototypeClassifier):
    """Clusters each class on its own, so that none is left without a prototype.

    Parameters
    ----------
    method : {"k-means", "k-medians", "fuzzy-c-means", "vq"}
        k-medians uses the L1 distance, fuzzy c-means has m = 2, and vq is SciPy's vector quantiser.
    n_prototypes : int
        For each class.
    random_state : int, RandomState or None

    Attributes
    ----------
    prototypes_ : ndarray, shape (n, n_features)
    prototype_labels_ : ndarray, shape (n,)
        Indices into ``classes_``.
    """

    def __init__(self, method: Method = "k-means", n_prototypes: int = 2, random_state: Any = None) -> None:
        self.method = method
        self.n_prototypes = n_prototypes
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on ``X`` of shape (n_samples, n_features)."""
        require_positive(self, "n_prototypes")
        if self.method not in ("k-means", "k-medians", "fuzzy-c-means", "vq"):
            raise ValueError(f"method must be k-means, k-medians, fuzzy-c-means or vq, not {self.method!r}.")
        self._place(*self._training_data(X, y), self.method, check_random_state(self.random_state))
        return self


class LVQ(_PrototypeClassifier):
    """Kohonen's LVQ1: each sample draws its nearest prototype closer, or repels it if their classes differ.

    Parameters
    ----------
    n_prototypes : int
        For each class; they start at its k-means centres.
    learning_rate : float
        Falls linearly to zero.
    n_epochs : int
    random_state : int, RandomState or None

    Attributes
    ----------
    prototypes_ : ndarray, shape (n, n_features)
    prototype_labels_ : ndarray, shape (n,)
        Indices into ``classes_``.
    """

    def __init__(
        self, n_prototypes: int = 2, learning_rate: float = 0.03, n_epochs: int = 10, random_state: Any = None
    ) -> None:
        self.n_prototypes = n_prototypes
        self.learning_rate = learning_rate
        self.n_epochs = n_epochs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on ``X`` of shape (n_samples, n_features)."""
        require_positive(self, "n_prototypes", "learning_rate", "n_epochs")
        x, labels = self._training_data(X, y)
        random = check_random_state(self.random_state)
        self._place(x, labels, "k-means", random)
        order = np.concatenate([random.permutation(len(x)) for _ in range(self.n_epochs)])
        for row, rate in zip(order, np.linspace(self.learning_rate, 0, len(order)), strict=True):
            offsets = x[row] - self.prototypes_
            winner = (offsets**2).sum(axis=1).argmin()
            sign = 1 if self.prototype_labels_[winner] == labels[row] else -1
            self.prototypes_[winner] += sign * rate * offsets[winner]
        return self
