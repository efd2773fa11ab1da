"""The signature of a head: the shape of the spectrum that a model learnt from, apart from what its classes change."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eegstream._arrays import BoolArray, FloatArray
from eegstream.dsp._spectra import Band, BandEnergy
from eegstream.model._features import Denoised, Extractor

# The gaps leave out the mains, at 50 and 60 Hz.
_BANDS = (*pairwise((1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 30, 36, 45)), (53, 58), (63, 72), (72, 83), (83, 95))
# Nearer to half the rate, a band shows the filter of the amplifier or of the resampling, and not the head.
_USABLE_SHARE_OF_RATE = 0.4
# More would cost time at every hop.
_MOST_CHANNELS = 8
_POWER_FLOOR = 1e-10


def visible_bands(sample_rate: float, bands: Sequence[Band] = _BANDS) -> tuple[Band, ...]:
    return tuple(band for band in bands if band[1] <= _USABLE_SHARE_OF_RATE * sample_rate)


def spectrum_extractor(bands: Sequence[Band], n_channels: int, sample_rate: float) -> Extractor:
    """Log power before denoising, in shape (n_windows, n_picked_channels, n_bands). A bad channel's is NaN."""
    energy = BandEnergy(sample_rate, bands)
    picks = np.linspace(0, n_channels - 1, min(n_channels, _MOST_CHANNELS)).round().astype(int)

    def extract(windows: Denoised) -> FloatArray:
        signal = windows.before.reshape(*windows.bad.shape, -1).take(picks, axis=1)
        power = energy(signal.reshape(-1, signal.shape[2])).reshape(len(signal), len(picks), -1)
        return np.where(windows.bad[:, picks, None], np.nan, np.log(power + _POWER_FLOOR))

    return extract


@dataclass(frozen=True, eq=False)
class Signature:
    """Over the log powers of ``spectrum_extractor``.

    Attributes
    ----------
    levels : ndarray, shape (n_sittings, n_channels, n_bands)
        A point on the line through each sitting's class means. NaN for a channel that was bad throughout.
    contrasts : ndarray, shape (n_channels, n_bands, n_contrasts)
        The differences between the classes.
    covariances : ndarray, shape (n_channels, n_bands, n_bands)
        Of the windows within a class.
    """

    levels: FloatArray
    contrasts: FloatArray
    covariances: FloatArray

    def check(self, spectrum_shape: tuple[int, ...], n_bands: int) -> None:
        """Raises ``ValueError`` for a damaged one, which would otherwise fail only once it is live."""
        if not self.levels.shape[1:] == self.covariances.shape[:2] == self.contrasts.shape[:2] == spectrum_shape:
            raise ValueError("its signature does not fit its channels and bands")
        self.projections(np.ones(n_bands, bool))

    def projections(self, seen: BoolArray) -> FloatArray:
        """Shape (n_channels, n_bands, n_seen): from a deviation to standard scores, without the classes' directions.

        Their root mean square is the Mahalanobis distance, per band, from the line through the class means.
        """
        whiten = np.linalg.cholesky(np.linalg.inv(self.covariances[:, seen][:, :, seen]))
        directions = whiten.swapaxes(1, 2) @ self.contrasts[:, seen]
        result = np.zeros((*self.covariances.shape[:2], int(seen.sum())))
        result[:, seen] = whiten - whiten @ directions @ np.linalg.pinv(directions)
        return result
