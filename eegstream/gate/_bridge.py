"""Filling short holes in a window, so that a few lost samples do not cost all the others."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegstream._arrays import BoolArray, FloatArray, IntArray

MAX_HOLE_SECONDS = 0.065  # an Emotiv headset loses up to 8 samples at 128 Hz at a time
MAX_MISSING_SHARE = 0.05
_MEMORY_SECONDS = 0.25
_MAX_ORDER = 64
_ROWS_PER_COEFFICIENT = 4
_REFITS = 4
_RIDGE = 1e-10


def is_short(n_missing: int, sample_rate: float) -> bool:
    """Whether so many samples in a row can be bridged."""
    return 0 < n_missing <= MAX_HOLE_SECONDS * sample_rate


def bridge(window: FloatArray, sample_rate: float) -> dict[int, float]:
    """Fill, in place, the channels whose holes are short and few. Gives the share filled in each of those.

    Parameters
    ----------
    window : ndarray, shape (n_channels, n_samples)
        A value that is not finite is missing.
    """
    known = np.isfinite(window)
    if known.all():
        return {}
    shares = {}
    for channel in np.flatnonzero(~known.all(axis=1)).tolist():
        missing = ~known[channel]
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        share = float(missing.mean())
        if share <= MAX_MISSING_SHARE and is_short((edges[1::2] - edges[::2]).max(), sample_rate):
            window[channel, missing] = predict_missing(window[channel], missing, sample_rate)
            shares[channel] = share
    return shares


def predict_missing(row: FloatArray, missing: BoolArray, sample_rate: float) -> FloatArray:
    """The values that a linear predictor, fitted to the rest of ``row``, finds least surprising from both sides.

    Unlike a straight line, they carry rhythms and mains hum on. This is Janssen's autoregressive interpolation.
    """
    holes, present = np.flatnonzero(missing), np.flatnonzero(~missing)
    line = np.interp(holes, present, row[present])
    order = min(round(_MEMORY_SECONDS * sample_rate), _MAX_ORDER, len(row) // (2 * _ROWS_PER_COEFFICIENT))
    with np.errstate(over="ignore", invalid="ignore"):
        centre, spread = row[present].mean(), row[present].std()
    if not (order and 0 < spread < np.inf):
        return line
    signal = (row - centre) / spread
    signal[holes] = (line - centre) / spread
    lagged = sliding_window_view(signal, order + 1)
    intact = np.convolve(missing, np.ones(order + 1), "valid") == 0
    # Scattered holes leave too few intact stretches, so then the predictor and the filling improve each other.
    enough = intact.sum() >= _ROWS_PER_COEFFICIENT * order
    for _ in range(1 if enough else _REFITS):
        taps = _error_filter(lagged[intact] if enough else lagged.copy())
        signal[holes] = 0
        signal[holes] = _least_error(signal, holes, taps)
    return np.asarray(centre + spread * signal[holes])


def _error_filter(stretches: FloatArray) -> FloatArray:
    """Taps, the first of them 1, that leave the least of each stretch, read forwards and backwards."""
    products = stretches.T @ stretches
    products = products + products[::-1, ::-1] + _RIDGE * len(stretches) * np.eye(len(products))
    return np.concatenate(([1.0], np.linalg.solve(products[1:, 1:], -products[1:, 0])))


def _least_error(signal: FloatArray, holes: IntArray, taps: FloatArray) -> FloatArray:
    """The values for the zeroed ``holes`` that minimise the filter's output in both directions."""
    from scipy.linalg import solveh_banded  # slow to import and seldom needed

    order, n = len(taps) - 1, len(holes)
    # Two holes interact only within the filter's length, so the normal equations are banded.
    later = np.arange(min(n, order + 1))[:, None] + np.arange(n)
    lags = np.minimum(np.where(later < n, holes[later % n] - holes, order + 1), order + 1)
    # Near an end of the window, only some of the taps ever meet a hole.
    first, last = np.maximum(0, holes - (len(signal) - 1 - order)), np.minimum(order, holes)
    bands, target = np.zeros(lags.shape), np.zeros(n)
    for each in (taps, taps[::-1]):
        shifted = sliding_window_view(np.concatenate((each, np.zeros(order + 1))), order + 1)
        sums = np.hstack((np.zeros((order + 2, 1)), np.cumsum(each * shifted, axis=1)))
        bands += sums[lags, last + 1] - sums[lags, first]
        target -= np.convolve(np.correlate(signal, each, "valid"), each)[holes]
    bands[0] *= 1 + _RIDGE
    return np.asarray(solveh_banded(bands, target, lower=True) if n > 1 else target / bands[0])
