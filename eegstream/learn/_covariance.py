"""A covariance estimate that is always invertible."""

from typing import Self

from sklearn.base import BaseEstimator
from sklearn.covariance import ledoit_wolf_shrinkage

from eegstream._arrays import FloatArray
from eegstream.dsp._covariances import shrink

_LEAST_SHRINKAGE = 1e-4


class ShrunkCovariance(BaseEstimator):
    """By ``shrinkage`` or Ledoit and Wolf's estimate of it, but never by nothing, as theirs can for tiny samples."""

    def __init__(self, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def fit(self, x: FloatArray) -> Self:
        centred = x - x.mean(axis=0)
        amount = self.shrinkage
        if amount is None:
            amount = ledoit_wolf_shrinkage(centred) if len(x) > 2 else 1.0
        self.covariance_ = shrink(centred.T @ centred / len(x), max(amount, _LEAST_SHRINKAGE))
        return self
