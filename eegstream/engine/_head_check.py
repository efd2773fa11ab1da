"""Whose head it is: a slow question, answered from the last 20 s. `python -m benchmarks.sure` measures it."""

from collections import deque
from collections.abc import Callable

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.model._model import TrainedModel
from eegstream.model._signature import visible_bands

# Windows of 4 s that end within this time cover 20 s.
_SECONDS = 17
# A fright spoils every window that holds it, so this share of them, the furthest, is left out.
_LEFT_OUT = 0.5
# The distance beyond which the head is another, and the one under which it is the same again.
_FOREIGN_FROM, _FOREIGN_UNTIL = 0.72, 0.65
# An average of fewer seconds strays further, so the limits widen by this power of the share that is missing.
_WIDENING = 0.3
# The region knows nothing of the classes or of how features vary together, so the wearer strays further in it.
_ROOM_IN_REGION = 1.5

Standardiser = Callable[[FloatArray], FloatArray]
"""From a window's trace to its standard scores, in shape (n_sittings, n_channels, n). A bad channel's are NaN."""


def standardiser(model: TrainedModel, sample_rate: float) -> Standardiser | None:
    """By the signature, or else by the region. ``sample_rate`` is the source's, which may not hold every band."""
    if signature := model.signature:
        bands = model.frontend.signature_bands
        projections = signature.projections(np.array([band in visible_bands(sample_rate, bands) for band in bands]))
        return lambda spectrum: ((spectrum - signature.levels)[:, :, None] @ projections)[:, :, 0]
    if region := model.heads[0].region:
        return lambda features: np.nan_to_num(region.scores(features[None]))[None] / _ROOM_IN_REGION
    return None


class HeadCheck:
    """Takes one valid window for each second of samples, so chunks do not matter and the hop hardly does."""

    def __init__(self, standardise: Standardiser, sample_rate: float, hop: float) -> None:
        self._standardise = standardise
        self._sample_rate, self._seconds_each = sample_rate, max(1.0, hop)
        self._recent: deque[tuple[int, FloatArray]] = deque()
        self._familiar = True

    def update(self, trace: FloatArray, end: int) -> bool:
        """Whether the head is familiar, after a valid window that ends at the sample ``end``."""
        second = int(end // self._sample_rate)
        if self._recent and self._recent[-1][0] == second:
            return self._familiar
        self._recent.append((second, self._standardise(trace)))
        while self._recent[0][0] <= second - _SECONDS:
            self._recent.popleft()
        if (distance := _distance(np.array([scores for _, scores in self._recent]))) is not None:
            widening = max(1.0, _SECONDS / (len(self._recent) * self._seconds_each)) ** _WIDENING
            self._familiar = distance < widening * (_FOREIGN_FROM if self._familiar else _FOREIGN_UNTIL)
        return self._familiar


def _distance(scores: FloatArray) -> float | None:
    """Of the average from the nearest sitting, for (n_windows, n_sittings, n_channels, n_bands); None if all is NaN.

    A channel weighs as much as it has good windows.
    """
    sizes = np.square(scores).sum(axis=3)
    good = np.count_nonzero(sizes == sizes, axis=0)
    ranks = sizes.argsort(axis=0).argsort(axis=0)  # NaN comes last
    kept = good - (_LEFT_OUT * good).astype(int)
    means = scores.sum(axis=0, where=(ranks < kept)[..., None]) / np.maximum(kept, 1)[..., None]
    totals, weights = (np.square(means).mean(axis=2) * good).sum(axis=1), good.sum(axis=1)
    return float(np.sqrt((totals[weights > 0] / weights[weights > 0]).min())) if weights.any() else None
