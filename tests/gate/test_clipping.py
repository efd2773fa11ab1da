"""Clipping shows in the signal itself, whatever rails a profile knows."""

import numpy as np
import pytest

from eegstream.recordings._read import read_signal
from rigs.core import assessed
from rigs.signals import simulate


def humming(amplitude, rate, hertz=50.02):
    eeg = simulate(4, "relax", channels="1", rate=rate)[0]
    return eeg + amplitude * np.sin(2 * np.pi * hertz * np.arange(eeg.shape[1]) / rate)


@pytest.mark.parametrize("rate", [128, 250, 256, 500])
@pytest.mark.parametrize("hertz", [50.02, 60])
def test_hum_is_fine_until_it_reaches_a_rail(rate, hertz):
    signal, blur = humming(900, rate, hertz), np.random.default_rng(0).uniform(-0.5, 0.5, 4 * rate)
    for sound in (signal, 3 * np.round(signal / 3)):
        assert assessed(sound, rate).reason is None
    railed = np.clip(signal, -725, 725)
    for clipped in (railed, railed + 725, np.minimum(signal, 725), railed + blur):
        assert assessed(clipped, rate).reason == assessed(clipped, rate, (-999, 999)).reason == "clipped"


def test_a_test_signal_that_repeats_exactly_is_not_called_clipped():
    period = np.round(110 * np.sin(2 * np.pi * np.arange(25) / 25), 2)
    assert assessed(np.tile(period, 40)[None], 250).cause == "not_eeg"


def test_a_muse_athena_railed_by_hum(data):
    signal = read_signal(data / "cases/athena-railed-by-hum.xdf").data
    assert {assessed(window, 256).reason for window in np.split(signal, 5, axis=1)} == {"clipped"}
