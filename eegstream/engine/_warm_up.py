"""Having the kernels ready before the first window."""

import numpy as np

from eegstream._signal import SignalInfo
from eegstream.dsp._hum import load_hum_fit
from eegstream.dsp._pulses import PulseFinder
from eegstream.engine._rough_index import measure_activation
from eegstream.gate._quality import RawWindow, assess


def warm_up() -> None:
    """Load, or on the first start compile, the kernels that every headset needs."""
    info = SignalInfo("warm-up", ("Cz",), 128.0)
    noise = np.random.default_rng(0).normal(size=(1, 512))
    measure_activation(assess([RawWindow(noise)], info.sample_rate), info.sample_rate)
    load_hum_fit()
    finder = PulseFinder(info.sample_rate)
    finder.find(noise, finder.before, 1.0)
