"""Fitted steps reduced to arrays. A loaded model runs these and needs no scikit-learn.

Each maps a batch, one window a row, to a batch. Names and fields are part of the model file format.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._covariances import complete, log_variances, tangent_vectors
from eegstream.dsp._kernels import conformal_factors, kernel_matrix, nearest_in_class, squared_distances

_BATCH_WINDOWS = 1024

OPS: dict[str, type["Op"]] = {}


@dataclass(frozen=True, eq=False)
class Op:
    kind: ClassVar[str]

    def __init_subclass__(cls, kind: str | None) -> None:
        """One without a ``kind`` is never stored."""
        if kind:
            cls.kind = kind
            OPS[kind] = cls

    def __call__(self, batch: FloatArray) -> FloatArray:
        raise NotImplementedError


def run_ops(ops: Sequence[Op], batch: FloatArray) -> FloatArray:
    if len(batch) > _BATCH_WINDOWS:  # a kernel's memory grows with the windows times its points
        starts = range(0, len(batch), _BATCH_WINDOWS)
        return np.concatenate([run_ops(ops, batch[start : start + _BATCH_WINDOWS]) for start in starts])
    for op in ops:
        batch = op(batch)
    return batch


@dataclass(frozen=True, eq=False)
class Fill(Op, kind="fill"):
    """Gives the features of a bad channel their training mean, so that they favour no class."""

    mean: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        return np.where(np.isnan(batch), self.mean, batch)


@dataclass(frozen=True, eq=False)
class Standardise(Op, kind="standardise"):
    mean: FloatArray
    scale: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        return (batch - self.mean) / self.scale


@dataclass(frozen=True, eq=False)
class Affine(Op, kind="affine"):
    weights: FloatArray
    offset: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        return batch @ self.weights + self.offset


def fuse(ops: list[Op]) -> list[Op]:
    """Fold each linear step into the affine one after it."""
    fused: list[Op] = []
    for op in ops:
        while fused and isinstance(op, Affine) and isinstance(before := fused[-1], Affine | Standardise):
            if isinstance(before, Affine):
                op = Affine(before.weights @ op.weights, op(before.offset))
            else:
                op = Affine(op.weights / before.scale[:, None], op(-before.mean / before.scale))
            fused.pop()
        fused.append(op)
    return fused


@dataclass(frozen=True, eq=False)
class Similarity(Op, kind="similarity"):
    """The kernel between each window and each stored point."""

    points: FloatArray
    norms: FloatArray
    kernel: str
    gamma: float
    omega: float

    def __call__(self, batch: FloatArray) -> FloatArray:
        return kernel_matrix(squared_distances(batch, self.points, self.norms), self.kernel, self.gamma, self.omega)


@dataclass(frozen=True, eq=False)
class Neighbours(Op, kind="neighbours"):
    """Votes of the ``k`` nearest points, weighted by inverse distance so that k = 2 cannot tie."""

    points: FloatArray
    norms: FloatArray
    votes: FloatArray
    k: int

    def __call__(self, batch: FloatArray) -> FloatArray:
        distances = squared_distances(batch, self.points, self.norms)
        nearest = np.argpartition(distances, self.k - 1, axis=1)[:, : self.k]
        weights = 1 / np.sqrt(np.take_along_axis(distances, nearest, axis=1) + 1e-12)
        weights /= weights.sum(axis=1, keepdims=True)
        result: FloatArray = np.einsum("nk,nkc->nc", weights, self.votes[nearest])
        return result


@dataclass(frozen=True, eq=False)
class Conformal(Op, kind="conformal"):
    """The IQK-SVM's decision, from the similarities to its support vectors."""

    widths: FloatArray
    heights: FloatArray
    weights: FloatArray
    offset: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        return conformal_factors(batch, self.widths, self.heights) * (batch @ self.weights) + self.offset


@dataclass(frozen=True, eq=False)
class Prototypes(Op, kind="prototypes"):
    points: FloatArray
    labels: FloatArray
    norm: int

    def __call__(self, batch: FloatArray) -> FloatArray:
        return -nearest_in_class(batch, self.points, self.labels, self.norm)


@dataclass(frozen=True, eq=False)
class Gaussians(Op, kind="gaussians"):
    """Naive Bayes: the log-likelihood under each class, up to a constant."""

    means: FloatArray
    variances: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        terms = (batch[:, None] - self.means) ** 2 / self.variances + np.log(self.variances)
        likelihoods: FloatArray = -0.5 * terms.sum(axis=2)
        return likelihoods


@dataclass(frozen=True, eq=False)
class Tanh(Op, kind="tanh"):
    def __call__(self, batch: FloatArray) -> FloatArray:
        return np.tanh(batch)


@dataclass(frozen=True, eq=False)
class FillCovariance(Op, kind="fill-covariance"):
    """Gives a bad channel the covariances that the good ones lead one to expect."""

    mean: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        if math.isnan(batch[:, 0].sum()):
            gapped = np.flatnonzero(np.isnan(batch[:, 0].trace(axis1=1, axis2=2)))
            batch = batch.copy()
            batch[gapped] = [complete(batch[row], self.mean) for row in gapped]
        return batch


@dataclass(frozen=True, eq=False)
class LogVariance(Op, kind="log-variance"):
    filters: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        return log_variances(batch, self.filters)


@dataclass(frozen=True, eq=False)
class Tangent(Op, kind="tangent"):
    whiteners: FloatArray

    def __call__(self, batch: FloatArray) -> FloatArray:
        return tangent_vectors(batch, self.whiteners)
