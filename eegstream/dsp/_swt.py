"""Artifact removal with the stationary Haar wavelet transform."""

import math

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import kernel, long_kernel

# Tuned on blinks added to clean EEG: see benchmarks/denoising.py.
BLINK_K = 0.8
RHYTHM_K = 1.5
_BLINK_DETAILS = 1
_MAD_PER_SIGMA = 0.6745


def swt_depth(sample_rate: float) -> int:
    """The number of levels that leaves about 0-4 Hz in the approximation."""
    return max(1, round(math.log2(sample_rate / 8)))


def swt_denoise(
    signal: FloatArray, sample_rate: float, blink_k: float = BLINK_K, rhythm_k: float = RHYTHM_K
) -> FloatArray:
    """Shrink blinks and other large transients.

    Each level gets the threshold ``T = K * median(|W|) / 0.6745 * sqrt(2 ln N)``. A coefficient ``x``
    above it becomes ``T**2 / x``: the reverse of ordinary denoising, because in EEG the large
    coefficients are the artifacts. Both ends are mirrored, so the wrap-around never reaches the result.

    Parameters
    ----------
    signal : ndarray, shape (n_channels, n_samples)
        Detrended, finite, C-contiguous and at least half a second long.
    blink_k, rhythm_k : float
        K for the approximation and the deepest detail, and for the details above them.
    """
    depth = swt_depth(sample_rate)
    scale = math.sqrt(2 * math.log(signal.shape[1])) / _MAD_PER_SIGMA
    return _denoise(signal, depth, blink_k * scale, rhythm_k * scale)


@long_kernel
def _denoise(signal: FloatArray, depth: int, blink_factor: float, rhythm_factor: float) -> FloatArray:
    n_channels, n = signal.shape
    margin = 1 << depth
    size = (n + 3 * margin - 1) // margin * margin
    result = np.empty((n_channels, n))
    details = np.empty((depth, size))
    smooth, spare = np.empty(size), np.empty(size)
    for channel in range(n_channels):
        _mirror(signal[channel], margin, smooth)
        for level in range(depth):
            haar_split(smooth, 1 << level, spare, details[level])
            smooth, spare = spare, smooth
            factor = blink_factor if level >= depth - _BLINK_DETAILS else rhythm_factor
            _garrote(details[level], factor * median_magnitude(details[level], spare))
        _garrote(smooth, blink_factor * median_magnitude(smooth, spare))
        for level in range(depth - 1, -1, -1):
            _haar_merge(smooth, details[level], 1 << level, spare)
            smooth, spare = spare, smooth
        out, middle = result[channel], smooth[margin:]
        for i in range(n):
            out[i] = middle[i]
    return result


@kernel
def _mirror(row: FloatArray, margin: int, out: FloatArray) -> None:
    n = len(row)
    middle = out[margin:]
    for i in range(n):
        middle[i] = row[i]
    for i in range(margin):
        out[margin - 1 - i] = row[i]
    for i in range(len(middle) - n):
        middle[n + i] = row[n - 1 - i]


@kernel
def haar_split(signal: FloatArray, step: int, smooth: FloatArray, detail: FloatArray) -> None:
    """One periodic level, scaled to keep the energy as ``pywt.swt(norm=True)`` does."""
    body = len(signal) - step
    ahead = signal[step:]
    for i in range(body):
        smooth[i] = (signal[i] + ahead[i]) * 0.5
        detail[i] = (signal[i] - ahead[i]) * 0.5
    for i in range(step):
        smooth[body + i] = (signal[body + i] + signal[i]) * 0.5
        detail[body + i] = (signal[body + i] - signal[i]) * 0.5


@kernel
def _haar_merge(smooth: FloatArray, detail: FloatArray, step: int, out: FloatArray) -> None:
    body = len(smooth) - step
    later_smooth, later_detail, later_out = smooth[step:], detail[step:], out[step:]
    for i in range(body):
        later_out[i] = (later_smooth[i] + later_detail[i] + smooth[i] - detail[i]) * 0.5
    for i in range(step):
        out[i] = (smooth[i] + detail[i] + smooth[body + i] - detail[body + i]) * 0.5


@kernel
def _garrote(coefficients: FloatArray, threshold: float) -> None:
    squared = threshold * threshold
    for i in range(len(coefficients)):
        value = coefficients[i]
        coefficients[i] = squared / value if abs(value) > threshold else value


@kernel
def median_magnitude(values: FloatArray, scratch: FloatArray) -> float:
    """The exact median of ``|values|``, for an even count of finite values.

    Counting the values under a pivot vectorises, while partitioning does not. So this searches for a pivot
    with half of them under it, on the floats' bits, which order like the floats.
    """
    n = len(values)
    half = n // 2
    total = 0.0
    for i in range(n):
        scratch[i] = abs(values[i])
        total += scratch[i]
    bits = scratch.view(np.int64)
    pair = np.empty(2)
    pair_bits = pair.view(np.int64)
    # No more than half of the values can exceed twice their mean.
    pair[0], pair[1] = 0.84 * total / n, 2.0001 * total / n
    pivot, low, high = pair_bits[0], -1, pair_bits[1]
    under_low, under_high, turn = 0, n, 0
    while high - low > 1:
        under = 0
        for i in range(n):
            under += bits[i] <= pivot
        if under == half:
            below, above = 0, 0x7FFFFFFFFFFFFFFF
            for i in range(n):
                below = max(below, bits[i] if bits[i] <= pivot else 0)
                above = min(above, bits[i] if bits[i] > pivot else 0x7FFFFFFFFFFFFFFF)
            pair_bits[0], pair_bits[1] = below, above
            return float(pair[0] + pair[1]) / 2
        if under < half:
            low, under_low = pivot, under
        else:
            high, under_high = pivot, under
        turn += 1
        pair_bits[0], pair_bits[1] = max(low, 0), high
        if turn < 12:
            pair[0] += (pair[1] - pair[0]) * (half - under_low) / (under_high - under_low)
            pivot = min(max(pair_bits[0], low + 1), high - 1)
        else:  # equal values defeat interpolation; halving always ends
            pivot = low + (high - low) // 2
    pair_bits[0] = high
    return float(pair[0])
