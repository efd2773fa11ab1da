"""Measures of a signal's spectrum and envelope, in which EEG differs from noise and from test signals."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from eegstream._arrays import FloatArray, IntArray
from eegstream.dsp._jit import long_kernel
from eegstream.dsp._median import outlier_limit
from eegstream.dsp._spectra import SingleArray, tapered_spectra

EEG_BAND = (0.5, 45.0)
BANDS = ((0.4, 1), (1, 2), (2, 4), (4, 8), (8, 13), (13, 20), (20, 30), (30, 40))
_BESIDE_MAINS = ((42, 48), (52, 58), (62, 68))
_RHYTHMS = (3, len(BANDS))  # the bands from 4 Hz up
_FADE = 0.1  # of the window, at each end
_ENVELOPE_RATE = 96
_LINE_OVER_MEDIAN = 7.0
_LAG_BLOCK = 32  # sums over whole blocks leave the vector units no remainder

# A texture has a row of measures for each channel. These are its columns.
RMS = 0
"""From 0.5 to 45 Hz, in microvolts."""
LEVEL = 1
"""The RMS of the fast activity, about 8 to 40 Hz, at the median moment."""
SWING = 2
"""The deviation of the power above 3 Hz over its mean; 1 for noise, 0 for a tone or a sweep."""
REPETITION = 3
"""The fast activity's highest correlation with itself, from an eighth to half a window later."""
BACKGROUND = 4
"""The share of the power from 4 to 40 Hz that is not in narrow lines."""
DENSITIES = 5
"""From here on, the power per hertz in each of ``BANDS``, without narrow lines; 0 where the rate cannot hold it."""
SKIRTS = DENSITIES + len(BANDS)
"""From here on, the same below, between and above 50 and 60 Hz, where hum that jumps in strength spreads its power."""
BEYOND = SKIRTS + len(_BESIDE_MAINS)
"""The same well above the EEG band, or as high as the rate allows."""


def textures(signal: FloatArray, sample_rate: float) -> tuple[FloatArray, SingleArray]:
    """Measure each channel of a detrended, finite window of at least a second.

    Also gives the Fourier coefficients of the fast activity, by which channels can be compared.
    """
    taper, gains, bins, size = _layout(signal.shape[1], sample_rate)
    spectra = tapered_spectra(signal, taper)
    # NumPy transforms several rows at once only if it need not pad them itself.
    padded = np.zeros((len(signal), 2, size), np.complex64)
    filtered = np.multiply(spectra[:, None, : gains.shape[1]], gains, out=padded[..., : gains.shape[1]])
    analytic = np.fft.ifft(padded, out=np.empty(padded.shape, np.complex64))
    values = np.empty((len(signal), BEYOND + 1))
    work, parts = np.empty((2, spectra.shape[1] + size)), np.zeros((2, size + _LAG_BLOCK), np.float32)
    _measure(
        spectra.view(np.float32), analytic.view(np.float32), bins, signal.shape[1] / sample_rate, work, parts, values
    )
    return values, filtered[:, 0].view(np.float32)


@lru_cache(maxsize=16)
def _layout(n: int, sample_rate: float) -> tuple[FloatArray, NDArray[np.complex64], IntArray, int]:
    """The taper, the gains for the fast activity and for all above 3 Hz, the bands' bins, and the envelope's size."""
    place = (np.arange(n) + 0.5) / n
    taper = _rise(np.minimum(place, 1 - place), 0, _FADE) * np.sqrt(2)
    hertz = np.arange(n // 2 + 1, dtype=np.float64) * sample_rate / n
    top = min(0.47 * sample_rate, 90)
    bins = np.searchsorted(hertz, [*BANDS, *_BESIDE_MAINS, (0.8 * top, top), EEG_BAND]).astype(np.int64)
    hertz = hertz[: bins[-1, 1]]
    # Gentle slopes keep a step's ringing short.
    fast = np.minimum(_rise(hertz, 2, 16), _rise(hertz, EEG_BAND[1], 30))
    size = _LAG_BLOCK * round(_ENVELOPE_RATE * n / sample_rate / _LAG_BLOCK)
    gains = size * np.array([fast, _rise(hertz, 1, 4)])  # the inverse transform divides by its size
    return taper, gains.astype(np.complex64), bins, size


def _rise(values: FloatArray, start: float, end: float) -> FloatArray:
    return np.sin(np.pi / 2 * np.clip((values - start) / (end - start), 0, 1)) ** 2


@long_kernel
def _measure(
    spectra: SingleArray,
    analytic: SingleArray,
    bins: IntArray,
    seconds: float,
    work: FloatArray,
    parts: SingleArray,
    out: FloatArray,
) -> None:
    """Fill ``out`` with a texture. The last of ``bins`` gives the RMS, and the others a density each.

    The last axes of the inputs hold real and imaginary parts in turn. ``parts`` must start at zero.
    """
    size = analytic.shape[2] // 2
    skip = int(_FADE * size)
    n = size - 2 * skip
    kept = 1 - 1.25 * _FADE  # of the power, by the taper
    power, energy = work[0], work[1]
    for channel in range(len(spectra)):
        rhythms = background = total = squares = 0.0
        for band in range(len(bins)):
            start, count = bins[band, 0], bins[band, 1] - bins[band, 0]
            whole = 0.0
            for i in range(count):
                place = 2 * (start + i)
                real, imaginary = spectra[channel, np.uint64(place)], spectra[channel, np.uint64(place + 1)]
                power[i] = (real * real + imaginary * imaginary) * (1 / kept)
                whole += power[i]
            if band == len(bins) - 1:
                out[channel, RMS] = math.sqrt(whole)
                break
            capped = whole
            if count >= 8:
                ceiling, exceeded = outlier_limit(power[:count], _LINE_OVER_MEDIAN)
                if exceeded:
                    capped = 0.0
                    for i in range(count):
                        capped += ceiling if power[i] > ceiling else power[i]
            out[channel, DENSITIES + band] = capped / count * seconds if count else 0.0
            if _RHYTHMS[0] <= band < _RHYTHMS[1]:
                rhythms += whole
                background += capped
        out[channel, BACKGROUND] = background / rhythms

        energy[0] = so_far = 0.0
        for i in range(n):
            at, beside = np.uint64(2 * (skip + i)), np.uint64(2 * (skip + i) + 1)
            parts[0, i] = real = analytic[channel, 0, at]
            parts[1, i] = imaginary = analytic[channel, 0, beside]
            power[i] = real * real + imaginary * imaginary
            so_far += power[i]
            energy[i + 1] = so_far
            real, imaginary = analytic[channel, 1, at], analytic[channel, 1, beside]
            moment = np.float64(real * real + imaginary * imaginary)
            total += moment
            squares += moment * moment
        out[channel, LEVEL] = math.sqrt(outlier_limit(power[:n], 1.0)[0])
        out[channel, SWING] = math.sqrt(abs(n * squares / (total * total) - 1))

        highest = 0.0
        for lag in range(size // 8, size // 2 + 3):
            along = across = np.float32(0)
            for i in range((n - lag + _LAG_BLOCK - 1) // _LAG_BLOCK * _LAG_BLOCK):
                later = np.uint64(i + lag)
                along += parts[0, i] * parts[0, later] + parts[1, i] * parts[1, later]
                across += parts[0, i] * parts[1, later] - parts[1, i] * parts[0, later]
            squared = (along * along + across * across) / (energy[n - lag] * (so_far - energy[lag]))
            highest = squared if squared > highest else highest
        out[channel, REPETITION] = math.sqrt(highest)
