import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from scipy import linalg
from scipy.signal import sosfilt, sosfiltfilt, sosfreqz

from eegstream.dsp._covariances import complete, tangent_vectors
from eegstream.dsp._filters import ASP_BANDS, band_covariances, band_mean_squares, design_bank


def noise(n_channels):
    return np.random.default_rng(0).normal(3, 10, size=(n_channels, 701))


@pytest.mark.parametrize("n_channels", [1, 5, 37])
def test_band_powers_agree_with_scipy(n_channels):
    bank = design_bank("butterworth", [(4, 8), (30, 45)], 500)
    expected = [np.mean(sosfilt(sections, noise(n_channels)) ** 2, axis=1) for sections in bank]
    np.testing.assert_allclose(band_mean_squares(noise(n_channels), bank).T, expected, rtol=1e-7)


@pytest.mark.parametrize(("n_channels", "n_windows"), [(1, 1), (1, 40), (4, 3), (5, 13), (20, 2), (37, 1), (37, 2)])
def test_band_covariances_agree_with_scipy(n_channels, n_windows):
    bank, windows = design_bank("chebyshev", ASP_BANDS, 250), noise(n_channels * n_windows).reshape(n_windows, -1, 701)
    filtered = np.stack([sosfiltfilt(sections, windows) for sections in bank], axis=1)
    expected = filtered @ filtered.swapaxes(2, 3) / 701
    np.testing.assert_allclose(band_covariances(windows, bank), expected, atol=1e-6)


def test_each_chebyshev_filter_passes_its_own_band_only():
    centres = [np.sqrt(low * high) for low, high in ASP_BANDS]
    gains = np.abs([sosfreqz(sections, centres, fs=250)[1] for sections in design_bank("chebyshev", ASP_BANDS, 250)])
    np.testing.assert_allclose(gains, np.eye(8), atol=0.1)


def test_tangent_vectors_agree_with_pyriemann():
    epochs = np.random.default_rng(0).normal(size=(9, 4, 30))
    covariances = epochs @ epochs.swapaxes(1, 2)
    oracle = TangentSpace().fit(covariances)
    whitener = linalg.inv(linalg.sqrtm(oracle.reference_))
    np.testing.assert_allclose(
        tangent_vectors(covariances[:, None], whitener), oracle.transform(covariances), atol=1e-9
    )


def test_a_missing_channel_follows_the_one_it_resembles():
    typical = np.array([[[2.0, 1.0], [1.0, 2.0]]])
    filled = complete(np.array([[[6.0, np.nan], [np.nan, np.nan]]]), typical)
    np.testing.assert_allclose(filled, [[[6, 3], [3, 3]]])
