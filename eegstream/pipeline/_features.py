"""Feature stages: pure functions of one clean window, named by recipes and stored in models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._montage import frontal_pairs, hemispheres
from eegstream._settings import Settings
from eegstream.dsp._complexity import higuchi, six_statistics
from eegstream.dsp._covariances import shrink
from eegstream.dsp._filters import ASP_BANDS, band_covariances, band_mean_squares, design_bank
from eegstream.dsp._spectra import Band, BandEnergy, below_nyquist

_POWER_FLOOR = 1e-10

Extractor = Callable[[FloatArray, list[int]], FloatArray]
"""Maps a window and the indices of its bad channels to features, which are NaN where those take part."""


@dataclass(frozen=True)
class Montage:
    channels: tuple[str, ...]
    sample_rate: float


def _check_bands(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    if not bands or not all(0 < low <= high - 1 for low, high in bands):
        raise ValueError("each band must be [low, high] in Hz, above 0 and at least 1 Hz wide")
    return bands


Bands = Annotated[tuple[Band, ...], AfterValidator(_check_bands), Field(max_length=256)]


def usable_bands(bands: Sequence[Band], sample_rate: float) -> list[Band]:
    usable = below_nyquist(bands, sample_rate)
    if not usable:
        raise EegstreamError(f"No band of the recipe fits a rate of {sample_rate:g} Hz. Use lower bands.")
    return usable


class PerChannel(Settings):
    """Features of each channel, or with ``pairs`` their left-minus-right differences."""

    pairs: Literal["none", "frontal", "all"] = "none"

    def measure(self, sample_rate: float) -> Callable[[FloatArray], FloatArray]:
        """A function from (n_channels, n_samples) to (n_channels, n_features)."""
        raise NotImplementedError

    def highest_frequency(self, sample_rate: float) -> float:
        return min(45.0, sample_rate / 2)

    def channel_pairs(self, channels: Sequence[str]) -> list[tuple[int, int]]:
        left, right = hemispheres(channels)
        pairs = frontal_pairs(channels) if self.pairs == "frontal" else [(a, b) for a in left for b in right]
        if not pairs:
            raise EegstreamError(
                f"This recipe compares left with right electrodes, such as F3 with F4, but the channels are "
                f"{', '.join(channels)}. Use the recipe auto, which fits any montage."
            )
        return pairs

    def build(self, montage: Montage) -> Extractor:
        measure = self.measure(montage.sample_rate)
        pairs = None if self.pairs == "none" else np.array(self.channel_pairs(montage.channels)).T

        def extract(signal: FloatArray, bad: list[int]) -> FloatArray:
            values = measure(signal)
            if bad:
                values[bad] = np.nan
            return (values if pairs is None else values[pairs[0]] - values[pairs[1]]).ravel()

        return extract


class Banded(PerChannel):
    bands: Bands

    def highest_frequency(self, sample_rate: float) -> float:
        return max(high for _, high in usable_bands(self.bands, sample_rate))


class BandPower(Banded):
    """Log STFT power per band. By default the 46 bands of 1 Hz from 4 to 50 Hz."""

    stage: Literal["band-power"]
    bands: Bands = tuple((float(low), low + 1.0) for low in range(4, 50))
    step: float = Field(default=0.2, ge=0.02, le=1)
    relative: bool = False

    def measure(self, sample_rate: float) -> Callable[[FloatArray], FloatArray]:
        energy = BandEnergy(sample_rate, usable_bands(self.bands, sample_rate), self.step)

        def log_power(signal: FloatArray) -> FloatArray:
            power = energy(signal) + _POWER_FLOOR
            return np.log(power / power.sum(axis=1, keepdims=True) if self.relative else power)

        return log_power


class FilterPower(Banded):
    """Log mean square after fifth-order Butterworth filters."""

    stage: Literal["filter-power"]

    def measure(self, sample_rate: float) -> Callable[[FloatArray], FloatArray]:
        bank = design_bank("butterworth", usable_bands(self.bands, sample_rate), sample_rate)
        return lambda signal: np.log(band_mean_squares(signal, bank) + _POWER_FLOOR)


class Higuchi(PerChannel):
    stage: Literal["higuchi"]
    k_max: int = Field(default=10, ge=2, le=16)  # half of the shortest possible window

    def measure(self, sample_rate: float) -> Callable[[FloatArray], FloatArray]:
        return lambda signal: higuchi(signal, self.k_max)[:, None]


class Statistics(PerChannel):
    stage: Literal["statistics"]

    def measure(self, sample_rate: float) -> Callable[[FloatArray], FloatArray]:
        return six_statistics


class Covariance(Settings):
    """Shape (n_bands, n_channels, n_channels), after a zero-phase Chebyshev II filter bank."""

    stage: Literal["covariance"]
    bands: Bands = ASP_BANDS
    shrinkage: float = Field(default=0.01, gt=0, le=1)

    def _usable(self, sample_rate: float) -> list[Band]:
        # A lone broad band is cut down to what the rate can hold, since dropping it would leave nothing.
        low, high = self.bands[0]
        narrowed = (low, max(low + 1, min(high, 0.45 * sample_rate)))
        return usable_bands([narrowed] if len(self.bands) == 1 else self.bands, sample_rate)

    def highest_frequency(self, sample_rate: float) -> float:
        return max(high for _, high in self._usable(sample_rate))

    def build(self, montage: Montage) -> Extractor:
        bank = design_bank("chebyshev", self._usable(montage.sample_rate), montage.sample_rate)

        def extract(signal: FloatArray, bad: list[int]) -> FloatArray:
            covariances = shrink(band_covariances(signal, bank), self.shrinkage)
            if bad:
                covariances[:, bad] = covariances[:, :, bad] = np.nan
            return covariances

        return extract


Features = Annotated[BandPower | FilterPower | Higuchi | Statistics | Covariance, Field(discriminator="stage")]
