"""A researcher's own scikit-learn estimator in a recipe's place. It can be scored, but not stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone, is_regressor

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._settings import Settings
from eegstream.model._features import BandPower, Extractor, Montage
from eegstream.model._ops import Op
from eegstream.training._recipes import BranchRecipe, Recipe, StepRecipe
from eegstream.training._stages import Sample, Stage
from eegstream.training._stages._stage import Flow

_LEAST_PROBABILITY = 1e-6


class _Epochs(Settings):
    """The windows themselves, each as one row."""

    def highest_frequency(self, sample_rate: float) -> float:
        return 0.0

    def build(self, montage: Montage) -> Extractor:
        return lambda windows: windows.clean.reshape(len(windows.bad), -1)


@dataclass(frozen=True, eq=False)
class _Fitted(Op, kind=None):
    estimator: Any
    n_channels: int
    n_classes: int

    def __call__(self, batch: FloatArray) -> FloatArray:
        epochs, estimator = _as_epochs(batch, self.n_channels), self.estimator
        if not self.n_classes:
            return np.reshape(estimator.predict(epochs), (-1, 1)).astype(float)
        if hasattr(estimator, "decision_function"):
            scores = np.reshape(estimator.decision_function(epochs), (len(epochs), -1)).astype(float)
            return np.pad(scores, ((0, 0), (self.n_classes == 2 and scores.shape[1] == 1, 0)))
        if hasattr(estimator, "predict_proba"):
            return np.asarray(np.log(np.maximum(estimator.predict_proba(epochs), _LEAST_PROBABILITY)), float)
        return np.asarray(np.eye(self.n_classes)[np.asarray(estimator.predict(epochs), int)])


def _as_epochs(rows: FloatArray, n_channels: int) -> FloatArray:
    """A copy, since the folds share the rows and some estimators work in place."""
    return rows.reshape(len(rows), n_channels, -1).copy()


def _fit(estimator: Any, sample: Sample) -> list[Op]:
    epochs = _as_epochs(sample.x, len(sample.channels))
    try:
        fitted = clone(estimator).fit(epochs, sample.labels if sample.n_classes else sample.y)
    except ValueError as error:
        raise EegstreamError(
            f"The estimator failed on epochs of the shape {epochs.shape}: {str(error).splitlines()[0]} "
            "Its first step must take (n_epochs, n_channels, n_samples), in which a bad channel is all 0."
        ) from error
    return [_Fitted(fitted, len(sample.channels), sample.n_classes)]


class _EstimatorStep(StepRecipe):
    estimator: Any

    @property
    def implementation(self) -> Stage:
        gives: Flow = "ratings" if is_regressor(self.estimator) else "scores"
        return Stage(partial(_fit, self.estimator), "features", gives, False, Settings)


class _EstimatorRecipe(Recipe):
    can_refresh = False

    def features_for(self, channels: Sequence[str]) -> tuple[Any, ...]:
        """Whether a window is familiar is judged on the first features, and samples would say nothing of that."""
        return BandPower(stage="band-power"), *super().features_for(channels)


def estimator_recipe(estimator: Any) -> Recipe:
    if isinstance(estimator, type) or not all(hasattr(estimator, name) for name in ("fit", "predict", "get_params")):
        raise EegstreamError(
            f"recipe must be a recipe's name, a TOML file or a scikit-learn classifier or regressor, not {estimator!r}."
        )
    name = "+".join(type(step).__name__ for _, step in getattr(estimator, "steps", [("", estimator)]))
    step = _EstimatorStep.model_construct(stage=name, estimator=estimator)
    return _EstimatorRecipe.model_construct(
        name=name, branches=(BranchRecipe.model_construct(features=_Epochs(), steps=(step,)),)
    )
