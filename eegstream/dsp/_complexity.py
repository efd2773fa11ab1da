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
    dimensions = np.ones(n_channels)
    for channel in range(n_channels):
        row = signal[channel]
        moment = spread = 0.0
        for k in range(1, k_max + 1):
            # Of the k interleaved curves, the first few have one step more than the others. Summing all steps
            # in one pass vectorises; the longer curves' share is then summed apart.
            ahead = row[k:]
            steps, n_longer = divmod(n - k, k)
            total = longer = 0.0
            for i in range(n - k):
                total += abs(ahead[i] - row[i])
            for start in range(n_longer):
                for i in range(start, n - k, k):
                    longer += abs(ahead[i] - row[i])
            length = ((total - longer) / steps + longer / (steps + 1)) * (n - 1) / k**3
            moment += (log_scale[k - 1] - centre) * np.log(length)
            spread += (log_scale[k - 1] - centre) ** 2
        if np.isfinite(moment):
            dimensions[channel] = moment / spread
    return dimensions


def six_statistics(signal: FloatArray) -> FloatArray:
    """Shape (n_channels, 6): mean, deviation, and the mean absolute differences at lags 1 and 2, raw and z-scored."""
    deviation = signal.std(axis=1)
    first, second = (np.abs(signal[:, lag:] - signal[:, :-lag]).mean(axis=1) for lag in (1, 2))
    unit = np.maximum(deviation, 1e-12)
    return np.column_stack((signal.mean(axis=1), deviation, first, first / unit, second, second / unit))
