"""Feature stages: pure functions of each clean window, named by recipes and stored in models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from eegstream._arrays import BoolArray, FloatArray
from eegstream._errors import EegstreamError
from eegstream._montage import frontal_pairs, hemispheres
from eegstream._settings import Settings
from eegstream.dsp._amplitude import removed_sizes
from eegstream.dsp._complexity import higuchi, six_statistics
from eegstream.dsp._covariances import shrink
from eegstream.dsp._filters import ASP_BANDS, band_covariances, band_mean_squares, design_bank
from eegstream.dsp._spectra import Band, BandEnergy, below_nyquist

_POWER_FLOOR = 1e-10
_EYE_FLOOR_UV = 1.0


@dataclass(frozen=True)
class Denoised:
    """Windows after denoising and before.

    Attributes
    ----------
    clean, before : ndarray, shape (n_windows * n_channels, n_samples)
    bad : ndarray of bool, shape (n_windows, n_channels)
    """

    clean: FloatArray
    before: FloatArray
    bad: BoolArray


Extractor = Callable[[Denoised], FloatArray]
"""Maps windows to their features along the first axis. These are NaN where a bad channel takes part."""


@dataclass(frozen=True)
class Montage:
    channels: tuple[str, ...]
    sample_rate: float


def _check_bands(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    if not bands or not all(0 < low <= high - 1 for low, high in bands):
        raise ValueError("each band must be [low, high] in Hz, above 0 and at least 1 Hz wide")
    return bands


Bands = Annotated[tuple[Band, ...], AfterValidator(_check_bands), Field(max_length=256)]


@lru_cache(maxsize=16)
def _gains(n_samples: int, oldest_weight: float) -> FloatArray:
    """They rise exponentially, and leave a steady signal its power."""
    weights = np.geomspace(oldest_weight, 1, n_samples)
    return np.asarray(np.sqrt(weights / weights.mean()))


def usable_bands(bands: Sequence[Band], sample_rate: float) -> list[Band]:
    usable = below_nyquist(bands, sample_rate)
    if not usable:
        raise EegstreamError(f"No band of the recipe fits a rate of {sample_rate:g} Hz. Use lower bands.")
    return usable


class PerChannel(Settings):
    """Features of each channel, or with ``pairs`` their left-minus-right differences."""

    pairs: Literal["none", "frontal", "all"] = "none"

    def measure(self, sample_rate: float) -> Extractor:
        """A function from windows to (n_windows * n_channels, n_features)."""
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

        def extract(windows: Denoised) -> FloatArray:
            values = measure(windows).reshape(*windows.bad.shape, -1)
            values[windows.bad] = np.nan
            return (values if pairs is None else values[:, pairs[0]] - values[:, pairs[1]]).reshape(len(values), -1)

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
    oldest_weight: float = Field(default=1.0, gt=0, le=1)
    """What the window's first moment counts for, where its last counts for 1."""

    def measure(self, sample_rate: float) -> Extractor:
        energy = BandEnergy(sample_rate, usable_bands(self.bands, sample_rate), self.step)

        def log_power(windows: Denoised) -> FloatArray:
            signal = windows.clean
            if self.oldest_weight < 1:
                signal = signal * _gains(signal.shape[1], self.oldest_weight)
            power = energy(signal) + _POWER_FLOOR
            return np.log(power / power.sum(axis=1, keepdims=True) if self.relative else power)

        return log_power


class FilterPower(Banded):
    """Log mean square after fifth-order Butterworth filters."""

    stage: Literal["filter-power"]

    def measure(self, sample_rate: float) -> Extractor:
        bank = design_bank("butterworth", usable_bands(self.bands, sample_rate), sample_rate)
        return lambda windows: np.log(band_mean_squares(windows.clean, bank) + _POWER_FLOOR)


class Higuchi(PerChannel):
    stage: Literal["higuchi"]
    k_max: int = Field(default=10, ge=2, le=16)  # half of the shortest possible window

    def measure(self, sample_rate: float) -> Extractor:
        return lambda windows: higuchi(windows.clean, self.k_max)[:, None]


class Statistics(PerChannel):
    stage: Literal["statistics"]

    def measure(self, sample_rate: float) -> Extractor:
        return lambda windows: six_statistics(windows.clean)


class EyeActivity(PerChannel):
    """Logarithms of the spread, highest and lowest value of what the denoiser removed, and of the spread that is left.

    The first three show blinks and glances; the last is mostly the eyes' slow drift.
    """

    stage: Literal["eye-activity"]

    def highest_frequency(self, sample_rate: float) -> float:
        return 8.0

    def measure(self, sample_rate: float) -> Extractor:
        def sizes(windows: Denoised) -> FloatArray:
            logarithms: FloatArray = np.log(removed_sizes(windows.before, windows.clean) + _EYE_FLOOR_UV)
            return logarithms

        return sizes


class Together(Settings):
    """Several stages side by side, for one classifier. A recipe writes it as a list."""

    stage: Literal["together"]
    parts: tuple[
        Annotated[BandPower | FilterPower | Higuchi | Statistics | EyeActivity, Field(discriminator="stage")], ...
    ] = Field(min_length=1)

    def highest_frequency(self, sample_rate: float) -> float:
        return max(part.highest_frequency(sample_rate) for part in self.parts)

    def build(self, montage: Montage) -> Extractor:
        extractors = [part.build(montage) for part in self.parts]
        return lambda windows: np.concatenate([extract(windows) for extract in extractors], axis=1)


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

        def extract(windows: Denoised) -> FloatArray:
            covariances = band_covariances(windows.clean.reshape(*windows.bad.shape, -1), bank)
            unknown = windows.bad[:, None, :, None] | windows.bad[:, None, None, :]
            return np.where(unknown, np.nan, shrink(covariances, self.shrinkage))

        return extract


def _join_list(value: object) -> object:
    return {"stage": "together", "parts": value} if isinstance(value, list) else value


Features = Annotated[
    BandPower | FilterPower | Higuchi | Statistics | EyeActivity | Together | Covariance,
    Field(discriminator="stage"),
    BeforeValidator(_join_list),
]


def is_logarithmic(stage: Features) -> bool:
    parts = stage.parts if isinstance(stage, Together) else (stage,)
    return all(isinstance(part, Banded | EyeActivity | Covariance) for part in parts)
