"""Input checks and conventions that the estimators share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from eegstream._arrays import FloatArray, IntArray


def require_positive(estimator: object, *names: str) -> None:
    for name in names:
        if (value := getattr(estimator, name)) is not None and not value > 0:
            raise ValueError(f"{name} of {type(estimator).__name__} must be above 0, not {value!r}.")


def default_gamma(x: FloatArray) -> float:
    """One over the total variance, at which a typical pair of points has a Gaussian kernel of exp(-2)."""
    return 1 / (float(x.var(axis=0).sum()) or 1.0)


class Supervised(BaseEstimator):
    def _training_data(self, X: ArrayLike, y: ArrayLike, **checks: bool) -> tuple[FloatArray, IntArray]:
        x, y = validate_data(self, X, y, dtype=np.float64, **checks)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"{type(self).__name__} needs two classes or more, but y holds only one class.")
        return x, labels

    def _new_data(self, X: ArrayLike, **checks: bool) -> FloatArray:
        check_is_fitted(self)
        x: FloatArray = validate_data(self, X, dtype=np.float64, reset=False, **checks)
        return x

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


class ScoringClassifier(ClassifierMixin, Supervised):
    def _scores(self, x: FloatArray) -> FloatArray:
        """Shape (n_samples, n_classes); the highest wins."""
        raise NotImplementedError

    def decision_function(self, X: ArrayLike) -> FloatArray:
        """Shape (n_samples, n_classes), or with two classes (n_samples,), positive for the second."""
        scores = self._scores(self._new_data(X))
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> Any:
        best = self._scores(self._new_data(X)).argmax(axis=1)
        return self.classes_[best]
