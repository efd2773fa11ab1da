"""Transformers of epochs, shape (n_epochs, n_channels, n_samples). They learn nothing."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import check_array

from eegstream._arrays import FloatArray
from eegstream.dsp._complexity import higuchi
from eegstream.dsp._filters import ASP_BANDS, band_covariances, design_bank
from eegstream.dsp._spectra import Band, below_nyquist

_MIN_FILTER_SAMPLES = 32


class _EpochTransformer(TransformerMixin, BaseEstimator):
    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        return self

    def _epochs(self, X: ArrayLike, min_samples: int) -> FloatArray:
        epochs: FloatArray = check_array(X, dtype=np.float64, order="C", allow_nd=True, force_writeable=True)
        if epochs.ndim != 3 or epochs.shape[2] < min_samples:
            raise ValueError(
                f"{type(self).__name__} takes (n_epochs, n_channels, n_samples) with at least {min_samples} "
                f"samples, not shape {epochs.shape}."
            )
        return epochs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


class FilterBankCovariances(_EpochTransformer):
    """Covariances after a zero-phase Chebyshev II filter bank, as :class:`ASP` takes them.

    Parameters
    ----------
    sample_rate : float
    bands : sequence of (low, high)
        In Hz. Bands that reach the Nyquist frequency are dropped.
    """

    def __init__(self, sample_rate: float = 250.0, bands: Sequence[Band] = ASP_BANDS) -> None:
        self.sample_rate = sample_rate
        self.bands = bands

    def transform(self, X: ArrayLike) -> FloatArray:
        """Shape (n_epochs, n_bands, n_channels, n_channels)."""
        if not (bands := below_nyquist(self.bands, self.sample_rate)):
            raise ValueError(f"No band lies below half the sample rate of {self.sample_rate} Hz.")
        bank = design_bank("chebyshev", bands, self.sample_rate)
        return np.concatenate([band_covariances(epoch[None], bank) for epoch in self._epochs(X, _MIN_FILTER_SAMPLES)])


class HiguchiDimension(_EpochTransformer):
    """Higuchi's fractal dimension of each channel.

    Parameters
    ----------
    k_max : int
        The longest step, in samples; at least 2.
    """

    def __init__(self, k_max: int = 10) -> None:
        self.k_max = k_max

    def transform(self, X: ArrayLike) -> FloatArray:
        """Shape (n_epochs, n_channels)."""
        if self.k_max < 2:
            raise ValueError(f"k_max must be at least 2, not {self.k_max}.")
        return np.array([higuchi(epoch, self.k_max) for epoch in self._epochs(X, 2 * self.k_max)])
