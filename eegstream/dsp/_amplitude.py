"""Trend removal and amplitude statistics."""

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import kernel


@kernel
def detrend(signal: FloatArray) -> FloatArray:
    """Subtract each channel's least-squares line. ``signal`` must be C-contiguous."""
    n_channels, n = signal.shape
    result = np.empty((n_channels, n))
    centre = (n - 1) / 2
    spread = max(n * (n * n - 1.0) / 12, 1.0)
    for channel in range(n_channels):
        row, out = signal[channel], result[channel]
        total = moment = 0.0
        for i in range(n):
            total += row[i]
            moment += row[i] * (i - centre)
        mean, slope = total / n, moment / spread
        for i in range(n):
            out[i] = row[i] - mean - slope * (i - centre)
    return result


@kernel
def amplitude_statistics(signal: FloatArray, detrended: FloatArray, low: float, high: float) -> FloatArray:
    """Measure what the quality gate judges.

    Returns
    -------
    ndarray, shape (4, n_channels)
        Detrended RMS, detrended peak, the share of samples at or beyond the rails ``low`` and ``high``,
        and the share that repeat the two samples before them.
    """
    n_channels, n = signal.shape
    result = np.empty((4, n_channels))
    for channel in range(n_channels):
        row, centred = signal[channel], detrended[channel]
        # Positive floats order like their bits, and an integer maximum vectorises.
        bits = centred.view(np.int64)
        energy = 0.0
        peak_bits = railed = repeated = 0
        for i in range(n):
            energy += centred[i] * centred[i]
            peak_bits = max(peak_bits, bits[i] & 0x7FFFFFFFFFFFFFFF)
            railed += (row[i] <= low) | (row[i] >= high)
        second, third = row[1:], row[2:]
        for i in range(n - 2):
            repeated += (row[i] == second[i]) & (row[i] == third[i])
        result[0, channel] = np.sqrt(energy / n)
        result[1].view(np.int64)[channel] = peak_bits
        result[2, channel] = railed / n
        result[3, channel] = repeated / n
    return result
