"""IIR filter banks that run on many channels and bands at once."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import long_kernel
from eegstream.dsp._spectra import Band

BUTTERWORTH_ORDER = 5
CHEBYSHEV_ORDER, CHEBYSHEV_STOP_DB = 4, 30
ASP_BANDS = ((0.5, 4.0), (4.0, 8.0), (8.0, 12.0), (12.0, 16.0), (16.0, 24.0), (24.0, 32.0), (32.0, 40.0), (40.0, 50.0))
# Time is recursive, so it is pairs of a channel and a band that vectorise. The compiler must know both sizes.
_LANES, _STEPS = 32, 8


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
def _filter(sections: FloatArray, samples: FloatArray, settled: bool, reversed_out: FloatArray) -> FloatArray:
    """Filter (n_samples, _LANES) by (n_sections, 6, _LANES) in one pass.

    ``settled`` starts as if the first sample had lasted for ever, like ``scipy.signal.sosfilt_zi``.
    ``reversed_out`` gets the result, last sample first. If it is empty, each lane's sum of squares is returned.
    """
    n, width = samples.shape
    # For each section b1, b2, a1, a2 and the two states of direct form II, whose b0 is left to the end.
    table, lanes = np.empty((len(sections), 6 * _LANES)), np.empty((2, _LANES))
    gains, block = lanes[0], np.empty((1, _STEPS * _LANES))[0]
    squares: FloatArray = lanes[1]
    for c in range(_LANES):
        gains[c], squares[c], edge = 1.0, 0.0, samples[0, c] if settled else 0.0
        for index in range(len(sections)):
            section, row = sections[index], table[index]
            b1, b2 = section[1, c] / section[0, c], section[2, c] / section[0, c]
            state = edge / (1 + section[4, c] + section[5, c])
            row[c], row[_LANES + c], row[2 * _LANES + c], row[3 * _LANES + c] = b1, b2, -section[4, c], -section[5, c]
            row[4 * _LANES + c] = row[5 * _LANES + c] = state
            edge = state * (1 + b1 + b2)
            gains[c] *= section[0, c]
    flat = samples.reshape(n * width)
    for start in range(0, n, _STEPS):
        steps, source = min(_STEPS, n - start), flat[start * _LANES :]
        for i in range(steps * _LANES):
            block[i] = source[i]
        for i in range(steps * _LANES, _STEPS * _LANES):
            block[i] = 0.0
        for index in range(len(table)):
            row = table[index]
            for c in range(_LANES):
                b1, b2, a1, a2 = row[c], row[_LANES + c], row[2 * _LANES + c], row[3 * _LANES + c]
                newer, older = row[4 * _LANES + c], row[5 * _LANES + c]
                for step in range(_STEPS):
                    x = block[step * _LANES + c]
                    state = x + a2 * older + a1 * newer
                    block[step * _LANES + c] = state + b1 * newer + b2 * older
                    newer, older = state, newer
                row[4 * _LANES + c], row[5 * _LANES + c] = newer, older
        if len(reversed_out):
            for step in range(steps):
                out, source = reversed_out[n - 1 - start - step], block[step * _LANES :]
                for c in range(width):
                    out[c] = gains[c] * source[c]
        else:
            for i in range(steps * _LANES, _STEPS * _LANES):
                block[i] = 0.0
            for c in range(width):
                total = 0.0
                for step in range(_STEPS):
                    total += block[step * _LANES + c] * block[step * _LANES + c]
                squares[c] += total * gains[c] * gains[c]
    return squares


@cache
def _spreader(width: int) -> FloatArray:
    """Repeats ``width`` columns over the lanes. A product is several times quicker than indexing."""
    return np.eye(width)[:, np.arange(_LANES) % width].copy()


def _tiles(by_time: FloatArray, bank: FloatArray) -> Iterator[tuple[slice, slice, FloatArray, FloatArray]]:
    """The channels and the bands of each pass, with its sections and samples. Few channels share a pass among bands."""
    for first in range(0, by_time.shape[1], _LANES):
        width = min(_LANES, by_time.shape[1] - first)
        together = min(_LANES // width, len(bank))
        samples = by_time[:, first : first + width] @ _spreader(width)
        for band in range(0, len(bank), together):
            sections = bank.transpose(1, 2, 0).take(band + np.arange(_LANES) // width, axis=2, mode="clip")
            yield slice(first, first + width), slice(band, min(band + together, len(bank))), sections, samples


def band_mean_squares(signal: FloatArray, bank: FloatArray) -> FloatArray:
    """Shape (n_channels, n_bands): the mean square after each causal filter."""
    power = np.empty((len(signal), len(bank)))
    for channels, bands, sections, samples in _tiles(signal.T, bank):
        part = power[channels, bands].T
        part[:] = _filter(sections, samples, False, samples[:0])[: part.size].reshape(part.shape)
    power /= signal.shape[1]
    return power


def band_covariances(windows: FloatArray, bank: FloatArray) -> FloatArray:
    """Map (n_windows, n_channels, n_samples) to (n_windows, n_bands, n_channels, n_channels).

    The filters run forwards and backwards, as in ``sosfiltfilt``.
    """
    n = windows.shape[2]
    x, margin = windows.reshape(-1, n).T, 3 * (2 * bank.shape[1] + 1)
    padded = np.concatenate((2 * x[0] - x[margin:0:-1], x, 2 * x[-1] - x[-2 : -margin - 2 : -1]))
    backwards, lanes = np.empty((2, len(padded), _LANES))
    filtered = np.empty((len(bank), x.shape[1], n))
    for channels, bands, sections, samples in _tiles(padded, bank):
        _filter(sections, samples, True, backwards)
        _filter(sections, backwards, True, lanes)
        part = filtered[bands, channels]
        part[:] = lanes[margin:-margin, : part.size // n].T.reshape(part.shape)
    by_window = filtered.reshape(len(bank), *windows.shape).swapaxes(0, 1)
    covariances: FloatArray = by_window @ by_window.swapaxes(2, 3) / n
    return covariances
