"""Having the kernels ready before the first window."""

import numpy as np

from eegstream._signal import SignalInfo
from eegstream.dsp._hum import load_hum_fit
from eegstream.dsp._pulses import PulseFinder
from eegstream.engine._rough_index import RoughIndex
from eegstream.gate._quality import Assessment, assess


def warm_up() -> None:
    """Load, or on the first start compile, the kernels that every headset needs."""
    info = SignalInfo("warm-up", ("Cz",), 128.0)
    noise = np.random.default_rng(0).normal(size=(1, 512))
    assess(noise, info.sample_rate)
    load_hum_fit()
    RoughIndex(info, 1.0).judge(Assessment.trusted(noise))
    finder = PulseFinder(info.sample_rate)
    finder.find(noise, finder.before, 1.0)
