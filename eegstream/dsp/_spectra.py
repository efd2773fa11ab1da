"""Band energies from the short-time Fourier transform."""

from collections.abc import Sequence

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import kernel

Band = tuple[float, float]

CLASSIC_BANDS: dict[str, Band] = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 45),
}


def below_nyquist(bands: Sequence[Band], sample_rate: float) -> list[Band]:
    return [band for band in bands if band[1] < sample_rate / 2]


class BandEnergy:
    """Power per band, averaged over Hann frames of one second (Welch's method).

    A band ``(low, high)`` holds the 1 Hz bins with ``low <= f < high``.
    """

    def __init__(self, sample_rate: float, bands: Sequence[Band], step: float = 0.5) -> None:
        size = round(sample_rate)
        self._step = max(1, round(step * sample_rate))
        self._taper = np.hanning(size + 1)[:-1]
        hertz = np.arange(size // 2 + 1)
        members = np.array([(low <= hertz) & (hertz < high) for low, high in bands])
        n_bins = int(np.flatnonzero(members.any(axis=0)).max(initial=0)) + 1
        one_sided = np.where((hertz == 0) | (2 * hertz == size), 1.0, 2.0)
        self._weights = (members * one_sided / (size * np.sum(self._taper**2)))[:, :n_bins].T.copy()

    def __call__(self, signal: FloatArray) -> FloatArray:
        """Map a C-contiguous (n_channels, n_samples) in microvolts to (n_channels, n_bands) in their square."""
        spectra = np.fft.rfft(_frames(signal, self._taper, self._step))
        energy: FloatArray = _mean_power(spectra.view(np.float64), len(self._weights)) @ self._weights
        return energy


@kernel
def _frames(signal: FloatArray, taper: FloatArray, step: int) -> FloatArray:
    size = len(taper)
    frames = np.empty((len(signal), (signal.shape[1] - size) // step + 1, size))
    for channel in range(len(signal)):
        for index in range(frames.shape[1]):
            source, frame = signal[channel, index * step :], frames[channel, index]
            total = 0.0
            for i in range(size):
                total += source[i]
            mean = total / size
            for i in range(size):
                frame[i] = (source[i] - mean) * taper[i]
    return frames


@kernel
def _mean_power(parts: FloatArray, n_bins: int) -> FloatArray:
    """``parts`` holds real and imaginary parts in turn."""
    n_channels, n_frames, _ = parts.shape
    power = np.zeros((n_channels, n_bins))
    for channel in range(n_channels):
        for index in range(n_frames):
            frame = parts[channel, index]
            for i in range(n_bins):
                power[channel, i] += (frame[2 * i] ** 2 + frame[2 * i + 1] ** 2) / n_frames
    return power
