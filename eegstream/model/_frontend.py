"""The part of a model that learns nothing: denoising and features. Training and serving share it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from eegstream import _limits as limits
from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._montage import spelt_as
from eegstream._settings import Settings
from eegstream._signal import SignalInfo
from eegstream.dsp._spectra import Band
from eegstream.dsp._swt import BLINK_K, RHYTHM_K, swt_denoise
from eegstream.gate._quality import Assessment, compare, with_hum
from eegstream.model._features import Denoised, Extractor, Features, Montage
from eegstream.model._signature import spectrum_extractor

Lap = Callable[[str], object]
"""Is told the name of each stage as it ends."""


class Denoising(Settings):
    blink_k: float = Field(default=BLINK_K, gt=0)
    rhythm_k: float = Field(default=RHYTHM_K, gt=0)


class Frontend(Settings):
    channels: tuple[str, ...] = Field(min_length=1, max_length=limits.MAX_CHANNELS)
    sample_rate: float = Field(ge=limits.MIN_SAMPLE_RATE, le=limits.MAX_SAMPLE_RATE)
    window: float = Field(ge=limits.MIN_WINDOW_SECONDS, le=limits.MAX_WINDOW_SECONDS)
    denoising: Denoising | None
    features: tuple[Features, ...]
    remove_hum: bool = False
    """Models of format 1 learnt from signal with its mains hum left in, so they go on reading that."""
    signature_bands: tuple[Band, ...] = Field(default=(), max_length=256)
    """If there are any, the spectrum for the model's signature follows the features."""

    @property
    def window_samples(self) -> int:
        return round(self.window * self.sample_rate)

    @cached_property
    def _extractors(self) -> list[Extractor]:
        extractors = [stage.build(Montage(self.channels, self.sample_rate)) for stage in self.features]
        if self.signature_bands:
            extractors.append(spectrum_extractor(self.signature_bands, len(self.channels), self.sample_rate))
        return extractors

    @cached_property
    def key(self) -> str:
        """Equal for equal settings, and quick to look up."""
        return self.model_dump_json()

    def __getstate__(self) -> dict[str, Any]:
        """Workers get the settings and build their own extractors."""
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in type(self).model_fields}}

    def extract(self, assessments: Sequence[Assessment], lap: Lap = str) -> list[FloatArray]:
        """Denoise usable, adapted windows. Gives an array for each feature stage, with a row for each window."""
        clean = signal = np.concatenate([each.signal for each in assessments])
        if self.denoising is not None:
            clean = swt_denoise(signal, self.sample_rate, self.denoising.blink_k, self.denoising.rhythm_k)
        lap("denoise")
        windows = Denoised(clean, signal, np.array([each.faults for each in assessments], bool))
        features = [extractor(windows) for extractor in self._extractors]
        lap("features")
        return features

    @cached_property
    def own_adapter(self) -> Callable[[Assessment], Assessment]:
        """For windows that have this front end's channels and rate already."""
        return self.adapter(SignalInfo("the window", self.channels, self.sample_rate), "", "")

    def adapter(self, info: SignalInfo, owner: str, remedy: str) -> Callable[[Assessment], Assessment]:
        """A function that selects, reorders and resamples the windows of ``info`` for this front end."""
        channels = tuple(spelt_as(self.channels, info.channels))
        missing = [name for name in channels if name not in info.channels]
        if missing:
            raise EegstreamError(
                f"{owner} needs channel{'s' * (len(missing) > 1)} {', '.join(missing)}, "
                f'but "{info.name}" has {", ".join(info.channels)}. {remedy}'
            )
        highest = max((stage.highest_frequency(self.sample_rate) for stage in self.features), default=0)
        if info.sample_rate < 2 * highest:
            raise EegstreamError(
                f'{owner} reads frequencies up to {highest:g} Hz, which "{info.name}" cannot hold at '
                f"{info.sample_rate:g} samples a second. {remedy}"
            )
        picks = [info.channels.index(name) for name in channels]
        same_channels = info.channels == channels
        same_rate = round(self.window * info.sample_rate) == self.window_samples
        resample = None if same_rate else self._resampler(info.sample_rate)

        def adapt(assessment: Assessment) -> Assessment:
            if not same_channels:
                assessment = compare([assessment.channels[i] for i in picks], allow_tones=info.simulated)
            if not self.remove_hum:
                assessment = with_hum(assessment, info.sample_rate, info.rails)
            return replace(assessment, signal=resample(assessment.signal)) if resample else assessment

        return adapt

    def _resampler(self, source_rate: float) -> Callable[[FloatArray], FloatArray]:
        from scipy.signal import firwin, resample_poly  # slow to import and seldom needed

        up, down = Fraction(self.sample_rate / source_rate).limit_denominator(1000).as_integer_ratio()
        longest = max(up, down, 2)
        taps: Any = firwin(20 * longest + 1, 1 / longest, window=("kaiser", 5.0))

        def resample(signal: FloatArray) -> FloatArray:
            result = resample_poly(signal, up, down, axis=1, window=taps, padtype="reflect")
            short = max(0, self.window_samples - result.shape[1])
            return np.pad(result[:, -self.window_samples :], ((0, 0), (short, 0)), mode="edge")

        return resample
