"""Stages that turn covariances into features."""

import numpy as np
from pydantic import PositiveInt

from eegstream.learn import ASP
from eegstream.model._ops import Affine, LogVariance, Op, Tangent
from eegstream.training._stages._stage import Sample, Share, stage

# The mean of this many matrices is as good as that of all, and each one costs an eigendecomposition a round.
_MEAN_WINDOWS = 200


@stage("asp", "features", takes="covariances", needs_classes=True)
def asp(sample: Sample, n_pairs: PositiveInt = 2, shrinkage: Share = 0.05) -> list[Op]:
    filters = ASP(sample.channels, n_pairs, shrinkage).fit(sample.x, sample.labels).filters_
    n_features = filters.shape[0] * filters.shape[2]
    left_minus_right = np.kron(np.eye(n_features), [[1], [-1]]).astype(np.float64)
    return [LogVariance(filters.reshape(*filters.shape[:2], -1)), Affine(left_minus_right, np.zeros(n_features))]


@stage("csp", "features", takes="covariances", needs_classes=True)
def csp(sample: Sample, n_filters: PositiveInt = 4) -> list[Op]:
    from pyriemann.spatialfilters import CSP  # slow to import

    bands = sample.x.swapaxes(0, 1)
    return [LogVariance(np.array([CSP(n_filters).fit(band, sample.labels).filters_.T for band in bands]))]


@stage("tangent", "features", takes="covariances")
def tangent(sample: Sample) -> list[Op]:
    from pyriemann.geometry.base import invsqrtm
    from pyriemann.geometry.mean import mean_riemann

    bands = sample.thinned(_MEAN_WINDOWS).x.swapaxes(0, 1)
    return [Tangent(np.array([invsqrtm(mean_riemann(band, tol=1e-3)) for band in bands]))]
