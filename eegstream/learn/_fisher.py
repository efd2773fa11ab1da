"""Fisher discriminants that give more than classes - 1 directions, by deflation."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from eegstream._arrays import FloatArray, IntArray
from eegstream.dsp._kernels import kernel_matrix, squared_distances
from eegstream.learn._base import Supervised, default_gamma, require_positive
from eegstream.learn._covariance import ShrunkCovariance


def _indicators(labels: IntArray) -> FloatArray:
    """``E`` such that ``X' E E' X`` is the between-class scatter of a centred ``X``."""
    members = np.eye(labels.max() + 1)[labels]
    indicators: FloatArray = members / np.sqrt(members.sum(axis=0))
    indicators -= indicators.mean(axis=0)
    return indicators


def _leading(solved: FloatArray, targets: FloatArray) -> FloatArray:
    """The best direction ``S^-1 T v``, given ``solved = S^-1 T``. Its sign favours the last class."""
    best = np.linalg.eigh(targets.T @ solved)[1][:, -1]
    direction: FloatArray = solved @ (best if best[-1] >= 0 else -best)
    return direction


class RecursiveFisher(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Supervised):
    """Recursive Fisher linear discriminant: find the best direction, project it out, and repeat.

    Parameters
    ----------
    n_components : int
        At most the number of features.
    shrinkage : float or None
        Of the within-class covariance, from 0 to 1. None takes the Ledoit-Wolf estimate.

    Attributes
    ----------
    components_ : ndarray, shape (n_components, n_features)
        Orthonormal directions.
    mean_ : ndarray, shape (n_features,)
    """

    def __init__(self, n_components: int = 3, shrinkage: float | None = None) -> None:
        self.n_components = n_components
        self.shrinkage = shrinkage

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on ``X`` of shape (n_samples, n_features)."""
        require_positive(self, "n_components")
        x, labels = self._training_data(X, y)
        self.mean_ = x.mean(axis=0)
        residuals = x - np.array([x[labels == label].mean(axis=0) for label in np.unique(labels)])[labels]
        within = ShrunkCovariance(self.shrinkage).fit(residuals).covariance_
        between = x.T @ _indicators(labels)
        found = np.empty((0, x.shape[1]))
        for _ in range(min(self.n_components, x.shape[1])):
            rest = linalg.null_space(found) if len(found) else np.eye(x.shape[1])
            targets = rest.T @ between
            solved = np.asarray(np.linalg.solve(rest.T @ within @ rest, targets), dtype=np.float64)
            direction = rest @ _leading(solved, targets)
            length = np.linalg.norm(direction)
            found = np.vstack((found, direction / length if length else rest[:, 0]))
        self.components_ = found
        self._n_features_out = len(found)
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        """Shape (n_samples, n_components)."""
        projected: FloatArray = (self._new_data(X) - self.mean_) @ self.components_.T
        return projected


class KFDA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Supervised):
    """Kernel Fisher discriminant analysis with a Gaussian kernel, centred in feature space.

    Each direction ``w`` maximises ``w' S_between w / w' (S_total + regularisation * I) w``, with the scatters
    summed over samples, and is then projected out of the feature space.

    Parameters
    ----------
    n_components : int or None
        None gives classes - 1, the directions that tell the class means apart.
    gamma : float or None
        ``k(x, y) = exp(-gamma * |x - y|**2)``. None takes one over the total variance.
    regularisation : float

    Attributes
    ----------
    points_ : ndarray, shape (n_samples, n_features)
    dual_coef_ : ndarray, shape (n_samples, n_components)
    intercept_ : ndarray, shape (n_components,)
    gamma_ : float
    """

    def __init__(
        self, n_components: int | None = None, gamma: float | None = None, regularisation: float = 1.0
    ) -> None:
        self.n_components = n_components
        self.gamma = gamma
        self.regularisation = regularisation

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on ``X`` of shape (n_samples, n_features)."""
        require_positive(self, "n_components", "gamma", "regularisation")
        x, labels = self._training_data(X, y)
        self.points_, self.gamma_ = x, self.gamma or default_gamma(x)
        gram = self._gram(x)
        means = gram.mean(axis=0)
        centred = gram - means - means[:, None] + means.mean()
        deflated, indicators = centred.copy(), _indicators(labels)
        duals = np.zeros((len(x), self.n_components or len(self.classes_) - 1))
        for index in range(duals.shape[1]):
            solved = np.linalg.solve(deflated + self.regularisation * np.eye(len(x)), indicators)
            dual = _leading(solved, deflated @ indicators)
            dual -= duals @ (duals.T @ (centred @ dual))
            squared_length = dual @ centred @ dual
            if squared_length < 1e-12:
                break
            duals[:, index] = dual / np.sqrt(squared_length)
            projections = centred @ duals[:, index]
            deflated -= np.outer(projections, projections)
        self.dual_coef_ = duals - duals.mean(axis=0)
        self.intercept_ = -means @ self.dual_coef_
        self._n_features_out = duals.shape[1]
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        """Shape (n_samples, n_components)."""
        projected: FloatArray = self._gram(self._new_data(X)) @ self.dual_coef_ + self.intercept_
        return projected

    def _gram(self, x: FloatArray) -> FloatArray:
        return kernel_matrix(squared_distances(x, self.points_), "rbf", self.gamma_)
