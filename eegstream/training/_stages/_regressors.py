"""Stages that turn features into a rating."""

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat
from sklearn.svm import SVR

from eegstream.learn._base import default_gamma
from eegstream.model._ops import Affine, Op
from eegstream.training._stages._stage import Sample, similarity, stage


@stage("svr", "ratings")
def svr(
    sample: Sample,
    C: PositiveFloat = 1.0,
    gamma: PositiveFloat = 1.0,
    epsilon: NonNegativeFloat = 0.1,
    extremes_only: bool = False,
) -> list[Op]:
    """With ``extremes_only``, it learns from the lowest and the highest rating level alone."""
    if extremes_only:
        levels = np.floor(sample.y)
        sample = sample.subset((levels == levels.min()) | (levels == levels.max()))
    sample = sample.thinned()
    gamma *= default_gamma(sample.x)
    fitted = SVR(kernel="precomputed", C=C, epsilon=epsilon).fit(similarity(sample.x, gamma)(sample.x), sample.y)
    return [similarity(sample.x[fitted.support_], gamma), Affine(fitted.dual_coef_.T, fitted.intercept_)]
