"""Asymmetric spatial patterns."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import TransformerMixin

from eegstream._arrays import FloatArray
from eegstream._montage import canonical, hemispheres
from eegstream.dsp._covariances import log_variances, shrink
from eegstream.learn._base import Supervised, require_positive


class ASP(TransformerMixin, Supervised):
    """Pairs of a left and a right spatial filter whose power ratio differs most between classes.

    Per band, ``w1`` maximises ``(w' S_left+ w) / (w' S_left- w)`` and ``w2`` maximises
    ``(w' S_right- w) / (w' S_right+ w)``; the feature is ``log(var(w1' X_left) / var(w2' X_right))``.
    The pattern is reversed in some people, so pairs come from both ends of the eigenvalue spectrum.
    Several classes go one against the rest.

    ``X`` holds filter-bank covariances (n, n_bands, n_channels, n_channels), or for one band either
    covariances (n, n_channels, n_channels) or epochs (n, n_channels, n_samples).

    Parameters
    ----------
    channels : sequence of str
        10-20 names. Odd numbers are left, even ones right, and the midline is not used.
    n_pairs : int
        From each end, as far as there are channels.
    shrinkage : float
        Of the class-mean covariances, from 0 to 1.

    Attributes
    ----------
    filters_, patterns_ : ndarray, shape (n_bands, n_channels, n_features_per_band, 2)
        The last axis is left, right. Patterns are the columns of the inverse transposed filter matrix.
    """

    def __init__(self, channels: Sequence[str] = (), n_pairs: int = 2, shrinkage: float = 0.05) -> None:
        self.channels = channels
        self.n_pairs = n_pairs
        self.shrinkage = shrinkage

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        require_positive(self, "n_pairs")
        x, labels = self._training_data(X, y, allow_nd=True)
        covariances = self._covariances(x)
        sides = hemispheres([canonical(name) for name in self.channels])
        size = min(map(len, sides))
        if not size:
            raise ValueError(f"ASP needs left and right channels, such as F3 and F4, not {list(self.channels)}.")
        top = min(self.n_pairs, (size + 1) // 2)
        ranks = [*range(top), *range(-1, -1 - min(self.n_pairs, size - top), -1)]
        targets = range(len(self.classes_) == 2, len(self.classes_))
        shape = (covariances.shape[1], len(self.channels), len(targets), len(ranks), 2)
        filters, patterns = np.zeros(shape), np.zeros(shape)
        for position, label in enumerate(targets):
            means = np.array([covariances[labels == label].mean(axis=0), covariances[labels != label].mean(axis=0)])
            for side, picks in enumerate(sides):
                parts = shrink(means[:, :, picks][..., picks], max(self.shrinkage, 1e-9))
                for band, (strong, weak) in enumerate(zip(parts[side], parts[1 - side], strict=True)):
                    vectors = linalg.eigh(strong, strong + weak)[1][:, ::-1]
                    filters[band, picks, position, :, side] = vectors[:, ranks]
                    patterns[band, picks, position, :, side] = np.linalg.inv(vectors).T[:, ranks]
        self.filters_, self.patterns_ = (array.reshape(*shape[:2], -1, 2) for array in (filters, patterns))
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        """Shape (n, n_bands * n_features_per_band)."""
        covariances = self._covariances(self._new_data(X, allow_nd=True))
        return log_variances(covariances, self.filters_[..., 0]) - log_variances(covariances, self.filters_[..., 1])

    def _covariances(self, x: FloatArray) -> FloatArray:
        n = len(self.channels)
        if x.ndim == 3 and x.shape[1] == n:
            if x.shape[2] == n and np.allclose(x, x.swapaxes(1, 2)):
                return x[:, None]
            centred = x - x.mean(axis=2, keepdims=True)
            return np.asarray(centred @ centred.swapaxes(1, 2) / x.shape[2])[:, None]
        if x.shape[2:] != (n, n):
            raise ValueError(f"ASP has {n} channel names, which do not fit epochs or covariances of shape {x.shape}.")
        return x
