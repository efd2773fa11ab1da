import numpy as np
import pytest
from scipy.signal import welch

from eegstream.dsp._spectra import CLASSIC_BANDS, BandEnergy, below_nyquist


@pytest.mark.parametrize(("rate", "step"), [(512, 0.2), (125, 0.5), (250, 0.25)])
def test_band_energy_agrees_with_welch(rate, step):
    signal = np.random.default_rng(0).normal(5, 10, size=(3, 4 * rate))
    hertz, density = welch(signal, rate, nperseg=rate, noverlap=rate - round(step * rate))
    bands = list(CLASSIC_BANDS.values())
    expected = [density[:, (hertz.round() >= low) & (hertz.round() < high)].sum(axis=1) for low, high in bands]
    np.testing.assert_allclose(BandEnergy(rate, bands, step)(signal).T, expected, rtol=1e-9)


def test_bands_above_nyquist_are_dropped():
    assert below_nyquist([(8, 13), (30, 45)], 64) == [(8, 13)]
