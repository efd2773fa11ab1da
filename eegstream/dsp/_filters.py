"""IIR filter banks that run on all channels at once."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import long_kernel
from eegstream.dsp._spectra import Band

BUTTERWORTH_ORDER = 5
CHEBYSHEV_ORDER, CHEBYSHEV_STOP_DB = 4, 30
ASP_BANDS = ((0.5, 4.0), (4.0, 8.0), (8.0, 12.0), (12.0, 16.0), (16.0, 24.0), (24.0, 32.0), (32.0, 40.0), (40.0, 50.0))


def design_bank(kind: Literal["butterworth", "chebyshev"], bands: Sequence[Band], sample_rate: float) -> FloatArray:
    """Second-order sections, shape (n_bands, n_sections, 6).

    A Chebyshev II filter is set by its stop band, which starts up to 2 Hz outside the band.
    """
    from scipy import signal  # slow to import, and most models need no filter

    def design(low: float, high: float) -> FloatArray:
        if kind == "butterworth":
            return signal.butter(BUTTERWORTH_ORDER, (low, high), "bandpass", fs=sample_rate, output="sos")
        stop = (max(low - 2, low / 2), min(high + 2, (high + sample_rate / 2) / 2))
        return signal.cheby2(CHEBYSHEV_ORDER, CHEBYSHEV_STOP_DB, stop, "bandpass", fs=sample_rate, output="sos")

    return np.array([design(*band) for band in bands])


@long_kernel
def _filter(sections: FloatArray, samples: FloatArray, backwards: bool, settled: bool) -> None:
    """Filter (n_samples, n_channels) in place. Time is recursive, so it is the channels that vectorise.

    ``settled`` starts as if the first sample had lasted for ever, like ``scipy.signal.sosfilt_zi``.
    """
    n, width = samples.shape
    first, second = np.zeros(width), np.zeros(width)
    for section in sections:
        b0, b1, b2, a1, a2 = section[0], section[1], section[2], section[4], section[5]
        gain = (b0 + b1 + b2) / (1 + a1 + a2)
        edge = samples[n - 1 if backwards else 0]
        for c in range(width):
            first[c] = (gain - b0) * edge[c] * settled
            second[c] = (b2 - a2 * gain) * edge[c] * settled
        for step in range(n):
            row = samples[n - 1 - step if backwards else step]
            for c in range(width):
                x = row[c]
                y = b0 * x + first[c]
                first[c] = b1 * x - a1 * y + second[c]
                second[c] = b2 * x - a2 * y
                row[c] = y


def band_mean_squares(signal: FloatArray, bank: FloatArray) -> FloatArray:
    """Shape (n_channels, n_bands): the mean square after each causal filter."""
    by_time = np.ascontiguousarray(signal.T)
    power = np.empty((len(signal), len(bank)))
    for band, sections in enumerate(bank):
        filtered = by_time.copy()
        _filter(sections, filtered, False, False)
        power[:, band] = np.einsum("tc,tc->c", filtered, filtered) / len(filtered)
    return power


def band_covariances(signal: FloatArray, bank: FloatArray) -> FloatArray:
    """Shape (n_bands, n_channels, n_channels), after filtering forwards and backwards as ``sosfiltfilt`` does."""
    n, margin = signal.shape[1], 3 * (2 * bank.shape[1] + 1)
    x = signal.T
    padded = np.concatenate((2 * x[0] - x[margin:0:-1], x, 2 * x[-1] - x[-2 : -margin - 2 : -1]))
    covariances = np.empty((len(bank), len(signal), len(signal)))
    for band, sections in enumerate(bank):
        filtered = padded.copy()
        _filter(sections, filtered, False, True)
        _filter(sections, filtered, True, True)
        middle = filtered[margin : margin + n]
        covariances[band] = middle.T @ middle / n
    return covariances
