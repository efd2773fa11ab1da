"""Functions of covariance matrices, whose last two axes are channels."""

import numpy as np

from eegstream._arrays import FloatArray

_VARIANCE_FLOOR = 1e-12


def shrink(covariances: FloatArray, amount: float) -> FloatArray:
    """Blend with the mean variance, which keeps duplicated or average-referenced channels invertible."""
    n = covariances.shape[-1]
    variance = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] / n
    result: FloatArray = (1 - amount) * covariances + (amount * variance + _VARIANCE_FLOOR) * np.eye(n)
    return result


def log_variances(covariances: FloatArray, filters: FloatArray) -> FloatArray:
    """Map (n, n_bands, c, c) through filters (n_bands, c, k) to (n, n_bands * k)."""
    variances = np.einsum("nbck,bck->nbk", covariances @ filters, filters)
    result: FloatArray = np.log(np.maximum(variances, _VARIANCE_FLOOR)).reshape(len(covariances), -1)
    return result


def tangent_vectors(covariances: FloatArray, whiteners: FloatArray) -> FloatArray:
    """The upper triangles of ``log(W C W)``, weighted so that their norm is the Riemannian distance."""
    values, vectors = np.linalg.eigh(whiteners @ covariances @ whiteners)
    logarithms = (vectors * np.log(np.maximum(values, _VARIANCE_FLOOR))[..., None, :]) @ vectors.swapaxes(-1, -2)
    rows, columns = np.triu_indices(covariances.shape[-1])
    result: FloatArray = logarithms[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return result.reshape(len(covariances), -1)


def complete(covariance: FloatArray, typical: FloatArray) -> FloatArray:
    """Fill the NaN rows of (n_bands, c, c) with what the good channels imply under ``typical``."""
    bad = np.isnan(np.diagonal(covariance[0]))
    good = ~bad
    mixing = typical[:, :, good] @ np.linalg.inv(typical[:, good][:, :, good])
    surprise = covariance[:, good][:, :, good] - typical[:, good][:, :, good]
    result: FloatArray = typical + mixing @ surprise @ mixing.swapaxes(-1, -2)
    return result
