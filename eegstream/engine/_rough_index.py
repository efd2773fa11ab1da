"""The uncalibrated output: activation against the wearer's own resting baseline."""

import math
from collections.abc import Sequence

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._limits import DEFAULT_SMOOTHING
from eegstream._montage import frontal_pairs
from eegstream._signal import SignalInfo
from eegstream.dsp._amplitude import removed_sizes
from eegstream.dsp._spectra import CLASSIC_BANDS, BandEnergy
from eegstream.dsp._swt import swt_denoise
from eegstream.engine._baseline import RestingBaseline
from eegstream.gate._quality import Assessment
from eegstream.model._result import Result, class_output, dimension_output

ROUGH_WINDOW = 4.0
ROUGH_NOTICE = (
    "No model is loaded, so the output is a rough index of activation against the first half minute, "
    "not a measured emotion."
)
MEASURES = ("theta", "alpha", "beta", "eyes")
# From `python -m benchmarks.uncalibrated`; docs/uncalibrated.md credits the data. The bands' weights sum to zero,
# so that a change of gain or contact moves nothing.
WEIGHTS = (0.18, -0.85, 0.67, 0.72)
_ALPHA = MEASURES.index("alpha")
_WAIT_SECONDS = 2.0
# In resting spreads: the rise at which fear reaches one half, and how fast its log odds grow.
_CLEAR_RISE = 1.0
_STEEPNESS = 1.5
_NO_POWER = 1e-10


class ActivationMeasures:
    """Log power of theta, alpha and beta, and the share of all power that the denoiser took for eye activity."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._energy = BandEnergy(sample_rate, list(CLASSIC_BANDS.values()))
        self._bands = np.array([list(CLASSIC_BANDS).index(name) for name in MEASURES[:-1]])

    def __call__(self, assessment: Assessment) -> FloatArray:
        """Give (n_channels, n_measures), with NaN for bad channels."""
        denoised = swt_denoise(assessment.signal, self._rate)
        power = self._energy(denoised) + _NO_POWER
        removed = removed_sizes(assessment.signal, denoised)[:, 0] ** 2
        measures = np.empty((len(power), len(MEASURES)))
        measures[:, :-1] = np.log(power.take(self._bands, axis=1))
        measures[:, -1] = removed / (removed + power.sum(axis=1))
        if bad := assessment.bad:
            measures[bad] = np.nan
        return measures


class RoughIndex:
    def __init__(self, info: SignalInfo, hop: float, smoothing: float = DEFAULT_SMOOTHING) -> None:
        self._measure, self._n_channels = ActivationMeasures(info.sample_rate), len(info.channels)
        self._pairs = frontal_pairs(info.channels)
        self._activation = RestingBaseline(self._n_channels, hop, smoothing, rest_is_low=True)
        self._asymmetry = RestingBaseline(len(self._pairs), hop, smoothing)
        self._windows_to_wait = max(1, round(_WAIT_SECONDS / hop))

    def judge(self, assessment: Assessment, live: Sequence[int] | None = None) -> Result:
        """``live`` gives the places of the assessed channels among the source's, if they are not all of them."""
        if reason := assessment.reason:
            return Result(reason, assessment.quality, cause=assessment.cause)
        measures = self._measure(assessment)
        if live is not None and len(live) < self._n_channels:
            measured, measures = measures, np.full((self._n_channels, len(MEASURES)), np.nan)
            measures[list(live)] = measured
        rise = self._activation.rise(measures.dot(WEIGHTS).tolist())
        # Alpha falls where the cortex is active, and an active left side goes with approach.
        alpha = measures[:, _ALPHA].tolist()
        approach = self._asymmetry.rise([alpha[right] - alpha[left] for left, right in self._pairs])
        if self._windows_to_wait or rise is None:
            self._windows_to_wait = max(0, self._windows_to_wait - 1)
            return Result("warming_up", assessment.quality)
        fear = (1 + math.tanh(_STEEPNESS * (rise - _CLEAR_RISE) / 2)) / 2
        outputs = {"emotion": class_output({"fear": fear, "relax": 1 - fear})}
        outputs["arousal"] = dimension_output(math.tanh(rise / 2))
        if approach is not None:
            outputs["valence"] = dimension_output(math.tanh(approach / 2))
        return Result(None, assessment.quality, outputs)
