"""The region of feature space that a model learnt from."""

from dataclasses import dataclass

import numpy as np

from eegstream._arrays import FloatArray

# A window this share of the radius outside the region keeps 1 / e of its lead over chance.
_FADE = 0.2


def coordinates(features: FloatArray) -> FloatArray:
    """Shape (n_windows, n). Of covariances, only the logarithms of the variances count."""
    if features.ndim == 2:
        return features
    variances = np.diagonal(features, axis1=-2, axis2=-1)
    return np.log(variances).reshape(len(features), -1)


@dataclass(frozen=True, eq=False)
class Region:
    """A ball around the training windows' mean, over the front end's first feature stage."""

    mean: FloatArray
    scale: FloatArray
    radius: float

    def scores(self, features: FloatArray) -> FloatArray:
        return (coordinates(features) - self.mean) / self.scale

    def distances(self, features: FloatArray) -> FloatArray:
        """The root mean square of each window's standard scores, without the NaN of bad channels."""
        squares = np.square(self.scores(features))
        known = squares == squares
        result: FloatArray = np.sqrt(squares.sum(axis=1, where=known) / np.maximum(known.sum(axis=1), 1))
        return result

    def trust(self, features: FloatArray) -> FloatArray:
        """1 inside the region, falling towards 0 outside it."""
        return np.exp(np.minimum(1 - self.distances(features) / self.radius, 0) / _FADE)
