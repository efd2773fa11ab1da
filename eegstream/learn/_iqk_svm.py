"""The imbalanced quasiconformal kernel SVM."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.svm import SVC

from eegstream._arrays import FloatArray
from eegstream.dsp._kernels import conformal_factors, kernel_matrix, squared_distances
from eegstream.learn._base import ScoringClassifier, default_gamma, require_positive


class IQKSVM(ScoringClassifier):
    """An SVM that is trained again with a kernel magnified around its first margin.

    The first SVM has ``C+ / C- = n- / n+``. With ``d2 = 2 - 2 k`` and ``tau_i`` the mean ``d2`` from a support
    vector inside the margin to its neighbours, ``Q(x) = sum_i exp(-d2(x, x_i) / tau_i)``. The second SVM has the
    kernel ``q(x) q(y) k(x, y)`` with ``q = 1 + Q / max Q``. The paper's bare ``Q`` falls to zero away from the
    margin, which leaves the clearest cases without a decision. Several classes go one against the rest.

    Parameters
    ----------
    C : float
    gamma : float or None
        ``k(x, y) = exp(-gamma * |x - y|**2)``. None takes one over the total variance.
    n_neighbours : int

    Attributes
    ----------
    support_vectors_ : ndarray, shape (n_support, n_features)
    dual_coef_, heights_ : ndarray, shape (n_support, n_classes)
        The second SVM's coefficients times ``q``, and ``1 / max Q`` for the vectors that make up ``Q``.
    widths_ : ndarray, shape (n_support,)
        ``tau``.
    intercept_ : ndarray, shape (n_classes,)
    gamma_ : float
    """

    def __init__(self, C: float = 1.0, gamma: float | None = None, n_neighbours: int = 3) -> None:
        self.C = C
        self.gamma = gamma
        self.n_neighbours = n_neighbours

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit on ``X`` of shape (n_samples, n_features)."""
        require_positive(self, "C", "gamma", "n_neighbours")
        x, labels = self._training_data(X, y)
        self.gamma_ = self.gamma or default_gamma(x)
        gram = kernel_matrix(squared_distances(x, x), "rbf", self.gamma_)
        nearest = np.sort(2 - 2 * gram, axis=1)[:, 1 : self.n_neighbours + 1]
        widths = np.maximum(nearest.mean(axis=1), 1e-6)
        bumps = np.exp((2 * gram - 2) / widths)
        n_classes = len(self.classes_)
        duals, heights = np.zeros((2, len(x), n_classes))
        self.intercept_ = np.zeros(n_classes)
        for label in range(n_classes == 2, n_classes):
            machine = SVC(kernel="precomputed", C=self.C, class_weight="balanced").fit(gram, labels == label)
            inside = machine.support_[np.abs(machine.decision_function(gram[machine.support_])) <= 1 + machine.tol]
            heights[inside, label] = 1 / max(bumps[:, inside].sum(axis=1).max(), 1.0)
            factors = 1 + bumps @ heights[:, label]
            machine.fit(gram * np.outer(factors, factors), labels == label)
            duals[machine.support_, label] = machine.dual_coef_[0] * factors[machine.support_]
            self.intercept_[label] = machine.intercept_[0]
        used = duals.any(axis=1) | heights.any(axis=1)
        self.support_vectors_, self.widths_ = x[used], widths[used]
        self.dual_coef_, self.heights_ = duals[used], heights[used]
        return self

    def _scores(self, x: FloatArray) -> FloatArray:
        gram = kernel_matrix(squared_distances(x, self.support_vectors_), "rbf", self.gamma_)
        scores: FloatArray = conformal_factors(gram, self.widths_, self.heights_) * (gram @ self.dual_coef_)
        return scores + self.intercept_
