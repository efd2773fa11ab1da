"""Time-domain measures of a signal's roughness."""

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import kernel


@kernel
def higuchi(signal: FloatArray, k_max: int) -> FloatArray:
    """Higuchi's fractal dimension of each channel: the slope of log curve length over log 1 / k.

    ``signal`` must be C-contiguous with at least ``2 * k_max`` samples. A constant channel gives 1.
    """
    n_channels, n = signal.shape
    log_scale = np.empty(k_max)
    for k in range(k_max):
        log_scale[k] = -np.log(k + 1.0)
    centre = log_scale.sum() / k_max
    moments, spread = np.zeros(n_channels), 0.0
    weights = np.empty(n)
    for k in range(1, k_max + 1):
        # Step i belongs to curve i % k, and the first few curves have one step more than the others.
        # Weighting the steps accordingly sums all k curves in one pass, which vectorises.
        steps, n_longer = divmod(n - k, k)
        for start in range(k):
            weights[start] = (n - 1) / k**3 / (steps + (start < n_longer))
        filled = k
        while filled < n - k:
            rest = weights[filled:]
            for i in range(min(filled, len(rest))):
                rest[i] = weights[i]
            filled *= 2
        for channel in range(n_channels):
            row, ahead = signal[channel], signal[channel, k:]
            length = 0.0
            for i in range(n - k):
                length += abs(ahead[i] - row[i]) * weights[i]
            moments[channel] += (log_scale[k - 1] - centre) * np.log(length)
        spread += (log_scale[k - 1] - centre) ** 2
    for channel in range(n_channels):
        moments[channel] = moments[channel] / spread if np.isfinite(moments[channel]) else 1.0
    return moments


def six_statistics(signal: FloatArray) -> FloatArray:
    """Shape (n_channels, 6): mean, deviation, and the mean absolute differences at lags 1 and 2, raw and z-scored."""
    deviation = signal.std(axis=1)
    first, second = (np.abs(signal[:, lag:] - signal[:, :-lag]).mean(axis=1) for lag in (1, 2))
    unit = np.maximum(deviation, 1e-12)
    return np.column_stack((signal.mean(axis=1), deviation, first, first / unit, second, second / unit))
