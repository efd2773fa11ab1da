"""Splitting a signal into its slow course, which eyes and movements shape, and the strength of its muscle band."""

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import kernel

_SECONDS = 0.1  # a Hann window of this length has zeros at 50 and at 60 Hz
_LEAST_MUSCLE_RATE = 50.0
_MUSCLE_HZ, _HIGHEST_SHARE_OF_RATE = 33.0, 0.4
_MAINS_HZ = (50, 60)


def split_taps(sample_rate: float) -> FloatArray:
    """Shape (3, n_taps): a smoother, and the cosine and sine parts of a filter for about 23 to 43 Hz.

    The filter is made blind to mains hum and to smooth curves, or a blink a hundred times its size would leak through.
    At a rate too low for that band, it takes the highest frequencies there are, and below 50 Hz it gives 0.
    """
    half = int(_SECONDS / 2 * sample_rate)
    seconds = np.arange(-half, half + 1) / sample_rate
    hann = np.cos(np.pi * seconds / _SECONDS) ** 2
    if sample_rate < _LEAST_MUSCLE_RATE:
        return np.outer([1, 0, 0], hann / hann.sum())
    hums = [np.exp(2j * np.pi * hertz * seconds) for hertz in _MAINS_HZ if hertz < sample_rate / 2]
    unwanted = np.array([*np.vander(seconds / _SECONDS, 4 if half > 3 else 2).T, *np.real(hums), *np.imag(hums)])
    tone = np.exp(2j * np.pi * min(_MUSCLE_HZ, _HIGHEST_SHARE_OF_RATE * sample_rate) * seconds)
    weighted = unwanted * hann
    band = hann * (tone - np.linalg.lstsq(weighted @ unwanted.T, weighted @ tone)[0] @ unwanted)
    band *= np.sqrt(2) / abs(band @ tone.conj())  # a tone then gives its RMS
    return np.array([hann / hann.sum(), band.real, band.imag])


@kernel
def extend_traces(slow: FloatArray, fast: FloatArray, data: FloatArray, taps: FloatArray, step: int) -> None:
    """Move both traces (n_channels, n_points) to the left, and append a point for each ``step`` samples of ``data``."""
    kept = slow.shape[1] - (data.shape[1] - taps.shape[1]) // step - 1
    for channel in range(len(data)):
        for trace in (slow[channel], fast[channel]):
            later = trace[len(trace) - kept :]
            for point in range(kept):
                trace[point] = later[point]
        for point in range(kept, slow.shape[1]):
            samples = data[channel, (point - kept) * step :]
            smooth = cosine = sine = 0.0
            for tap in range(taps.shape[1]):
                smooth += taps[0, tap] * samples[tap]
                cosine += taps[1, tap] * samples[tap]
                sine += taps[2, tap] * samples[tap]
            slow[channel, point], fast[channel, point] = smooth, np.sqrt(cosine * cosine + sine * sine)
