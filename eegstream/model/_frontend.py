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
from eegstream._settings import Settings
from eegstream._signal import SignalInfo
from eegstream.dsp._swt import BLINK_K, RHYTHM_K, swt_denoise
from eegstream.gate._quality import Assessment, assess
from eegstream.model._features import Denoised, Extractor, Features, Montage, build_for_stacks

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

    @property
    def window_samples(self) -> int:
        return round(self.window * self.sample_rate)

    @cached_property
    def _extractors(self) -> list[Extractor]:
        return [stage.build(Montage(self.channels, self.sample_rate)) for stage in self.features]

    @cached_property
    def _stack_extractors(self) -> list[Extractor]:
        return [build_for_stacks(stage, Montage(self.channels, self.sample_rate)) for stage in self.features]

    def __getstate__(self) -> dict[str, Any]:
        """Workers get the settings and build their own extractors."""
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in type(self).model_fields}}

    def assess(self, window: FloatArray) -> Assessment:
        """The gate, on a raw window of this front end's own channels and rate."""
        return self._as_learnt(assess(window, self.sample_rate))

    def _as_learnt(self, assessment: Assessment) -> Assessment:
        return assessment if self.remove_hum else assessment.with_hum()

    def extract(self, assessment: Assessment, lap: Lap = str) -> list[FloatArray]:
        """Denoise a usable window, and give the values of each feature stage."""
        return self._extract(self._extractors, assessment.signal, assessment.bad, lap)

    def extract_each(self, assessments: Sequence[Assessment], lap: Lap) -> list[FloatArray]:
        """The same for windows without a bad channel, which lie along each stage's first axis."""
        return self._extract(self._stack_extractors, np.concatenate([each.signal for each in assessments]), [], lap)

    def _extract(self, extractors: list[Extractor], signal: FloatArray, bad: list[int], lap: Lap) -> list[FloatArray]:
        clean = signal
        if self.denoising is not None:
            clean = swt_denoise(clean, self.sample_rate, self.denoising.blink_k, self.denoising.rhythm_k)
        lap("denoise")
        window = Denoised(clean, signal, bad)
        features = [extractor(window) for extractor in extractors]
        lap("features")
        return features

    def adapter(self, info: SignalInfo, owner: str, remedy: str) -> Callable[[Assessment], Assessment]:
        """A function that selects, reorders and resamples the windows of ``info`` for this front end."""
        missing = [name for name in self.channels if name not in info.channels]
        if missing:
            raise EegstreamError(
                f"{owner} needs channel{'s' * (len(missing) > 1)} {', '.join(missing)}, "
                f'but "{info.name}" has {", ".join(info.channels)}. {remedy}'
            )
        highest = max(stage.highest_frequency(self.sample_rate) for stage in self.features)
        if info.sample_rate < 2 * highest:
            raise EegstreamError(
                f'{owner} reads frequencies up to {highest:g} Hz, which "{info.name}" cannot hold at '
                f"{info.sample_rate:g} samples a second. {remedy}"
            )
        picks = [info.channels.index(name) for name in self.channels]
        same_channels = info.channels == self.channels
        same_rate = round(self.window * info.sample_rate) == self.window_samples
        resample = None if same_rate else self._resampler(info.sample_rate)

        def adapt(assessment: Assessment) -> Assessment:
            if not same_channels:
                assessment = assessment.select(picks)
            if len(picks) < len(info.channels):
                assessment = assessment.alone()
            assessment = self._as_learnt(assessment)
            if resample:
                assessment = replace(assessment, signal=resample(assessment.signal), origin=None)
            return assessment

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
