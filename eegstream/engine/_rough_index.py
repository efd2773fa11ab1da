"""The uncalibrated output: activation against the wearer's own resting baseline."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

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
from eegstream.model._frontend import Lap
from eegstream.model._result import Result, class_output, dimension_output

ROUGH_WINDOW = 4.0
ROUGH_NOTICE = (
    "No model is loaded, so the output is a rough index of activation against the first half minute, "
    "not a measured emotion."
)
MEASURES = ("theta", "alpha", "beta", "eyes")
# From `python -m benchmarks.uncalibrated`; docs/accuracy.md credits the data. The bands' weights sum to zero,
# so that a change of gain or contact moves nothing.
WEIGHTS = (0.18, -0.85, 0.67, 0.72)
_ALPHA = MEASURES.index("alpha")
_BANDS = [list(CLASSIC_BANDS).index(name) for name in MEASURES[:-1]]
_WAIT_SECONDS = 2.0
# In resting spreads: the rise at which fear reaches one half, and how fast its log odds grow.
_CLEAR_RISE = 1.6
_STEEPNESS = 1.5
_NO_POWER = 1e-10


@lru_cache(maxsize=16)
def _band_energy(sample_rate: float) -> BandEnergy:
    return BandEnergy(sample_rate, list(CLASSIC_BANDS.values()))


def measure_activation(assessments: Sequence[Assessment], sample_rate: float, lap: Lap = str) -> list[FloatArray]:
    """For each window (n_channels, n_measures), with NaN for bad channels. The windows are equally long.

    That is the log power of theta, alpha and beta, and the share of all power that the denoiser took for eye activity.
    """
    signal = np.concatenate([each.signal for each in assessments])
    denoised = swt_denoise(signal, sample_rate)
    lap("denoise")
    power = _band_energy(sample_rate)(denoised) + _NO_POWER
    removed = removed_sizes(signal, denoised)[:, 0] ** 2
    measures = np.column_stack((np.log(power[:, _BANDS]), removed / (removed + power.sum(axis=1))))
    measures[[fault is not None for each in assessments for fault in each.faults]] = np.nan
    ends = accumulate(len(each.faults) for each in assessments)
    by_window = [measures[start:end] for start, end in pairwise((0, *ends))]
    lap("features")
    return by_window


class RoughIndex:
    def __init__(self, info: SignalInfo, hop: float, smoothing: float = DEFAULT_SMOOTHING) -> None:
        self._n_channels = len(info.channels)
        self._pairs = frontal_pairs(info.channels)
        self._activation = RestingBaseline(self._n_channels, hop, smoothing, rest_is_low=True)
        self._asymmetry = RestingBaseline(len(self._pairs), hop, smoothing)
        self._windows_to_wait = max(1, round(_WAIT_SECONDS / hop))

    def update(self, measures: FloatArray, quality: float, live: Sequence[int] | None = None) -> Result:
        """``live`` gives the places of the measured channels among the source's, if they are not all of them."""
        if live is not None and len(live) < self._n_channels:
            measured, measures = measures, np.full((self._n_channels, len(MEASURES)), np.nan)
            measures[list(live)] = measured
        rise = self._activation.rise(measures.dot(WEIGHTS).tolist())
        # Alpha falls where the cortex is active, and an active left side goes with approach.
        alpha = measures[:, _ALPHA].tolist()
        approach = self._asymmetry.rise([alpha[right] - alpha[left] for left, right in self._pairs])
        if self._windows_to_wait or rise is None:
            self._windows_to_wait = max(0, self._windows_to_wait - 1)
            return Result("warming_up", quality)
        fear = (1 + math.tanh(_STEEPNESS * (rise - _CLEAR_RISE) / 2)) / 2
        outputs = {"emotion": class_output({"fear": fear, "relax": 1 - fear})}
        outputs["arousal"] = dimension_output(math.tanh(rise / 2))
        if approach is not None:
            outputs["valence"] = dimension_output(math.tanh(approach / 2))
        return Result(None, quality, outputs)
