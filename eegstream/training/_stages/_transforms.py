"""Stages that turn features into other features."""

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from sklearn.decomposition import PCA, KernelPCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import StandardScaler

from eegstream.learn import KFDA, RecursiveFisher
from eegstream.learn._base import default_gamma
from eegstream.learn._covariance import ShrunkCovariance
from eegstream.model._ops import Affine, Op, Standardise
from eegstream.training._stages._stage import Sample, Share, similarity, stage


@stage("scale", "features")
def scale(sample: Sample) -> list[Op]:
    scaler = StandardScaler().fit(sample.x)
    # What varies by rounding alone, such as a duplicated channel minus its twin, must not be blown up.
    return [Standardise(scaler.mean_, np.where(scaler.scale_ > 1e-9, scaler.scale_, 1.0))]


@stage("pca", "features")
def pca(sample: Sample, n_components: PositiveInt = 10) -> list[Op]:
    fitted = PCA(min(n_components, *sample.x.shape), random_state=0).fit(sample.x)
    return [Affine(fitted.components_.T, -fitted.mean_ @ fitted.components_.T)]


@stage("kernel-pca", "features")
def kernel_pca(sample: Sample, n_components: PositiveInt = 10, gamma: PositiveFloat = 1.0) -> list[Op]:
    x = sample.thinned().x
    kernel = similarity(x, gamma * default_gamma(x))
    gram = kernel(x)
    fitted = KernelPCA(min(n_components, len(x) - 1), kernel="precomputed", remove_zero_eig=True, random_state=0)
    fitted.fit(gram)
    duals = fitted.eigenvectors_ / np.sqrt(fitted.eigenvalues_)
    duals -= duals.mean(axis=0)
    return [kernel, Affine(duals, -gram.mean(axis=0) @ duals)]


@stage("lda", "features", needs_classes=True)
def lda(sample: Sample, shrinkage: Share | None = None) -> list[Op]:
    """Down to classes - 1 dimensions."""
    fitted = LinearDiscriminantAnalysis(solver="eigen", covariance_estimator=ShrunkCovariance(shrinkage))
    directions = fitted.fit(sample.x, sample.labels).scalings_[:, : sample.n_classes - 1]
    return [Affine(directions, -sample.x.mean(axis=0) @ directions)]


@stage("recursive-fisher", "features", needs_classes=True)
def recursive_fisher(sample: Sample, n_components: PositiveInt = 3, shrinkage: Share | None = None) -> list[Op]:
    fitted = RecursiveFisher(n_components, shrinkage).fit(sample.x, sample.labels)
    return [Affine(fitted.components_.T, -fitted.mean_ @ fitted.components_.T)]


@stage("kfda", "features", needs_classes=True)
def kfda(
    sample: Sample,
    n_components: PositiveInt | None = None,
    gamma: PositiveFloat = 1.0,
    regularisation: PositiveFloat = 1.0,
) -> list[Op]:
    sample = sample.thinned()
    fitted = KFDA(n_components, gamma * default_gamma(sample.x), regularisation).fit(sample.x, sample.labels)
    return [similarity(fitted.points_, fitted.gamma_), Affine(fitted.dual_coef_, fitted.intercept_)]
