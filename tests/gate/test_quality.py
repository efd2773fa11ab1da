from itertools import product

import numpy as np
import pytest
from scipy.signal import detrend

from benchmarks.gate import verdicts_of
from eegstream.gate._quality import compare
from eegstream.model._frontend import Frontend
from eegstream.recordings._read import read_signal
from rigs.core import adapted, assessed
from rigs.not_eeg import EEG_LIKE_NOISE, NOT_EEG, window_of
from rigs.signals import simulate

TIME = np.arange(1024) / 256
SPOILED = {
    "flat": lambda x: 0 * x + 4200,
    "flat-half": lambda x: np.where(TIME < 2, x, 1.0),
    "clipped": lambda x: np.clip(30 * x, -300, 300),
    "artifact": lambda x: x + 2000 * (np.abs(TIME - 2) < 0.1),
    "artifact-huge": lambda x: x * 1e200,
    "gap-nan": lambda x: np.where(TIME == 1, np.nan, x),
    "gap-inf": lambda x: np.where(TIME == 1, np.inf, x),
}


@pytest.mark.parametrize("kind", SPOILED)
def test_one_bad_channel_lowers_quality_and_many_invalidate(kind):
    window, _ = simulate(4)
    good = assessed(window, 256)
    window[0] = SPOILED[kind](window[0])
    one = assessed(window, 256)
    assert (good.reason, one.reason, one.bad) == (None, None, [0])
    assert one.quality < good.quality
    assert np.isfinite(one.signal).all()
    assert assessed(window[:1], 256).reason == kind.split("-")[0]


def test_known_rails():
    window, _ = simulate(4, channels="1")
    assert assessed(window, 256, (-5, 5)).reason == "clipped"


@pytest.mark.parametrize(
    "harmless",
    [60000 + 300 * TIME, 300 * np.sin(2 * np.pi * 60 * TIME), 300 * np.exp(-((TIME - 2) ** 2) / 0.01)],
    ids=["drift", "hum", "blink"],
)
def test_what_later_stages_handle_passes(harmless):
    assert assessed(simulate(4, channels="1")[0] + harmless, 256).reason is None


@pytest.mark.parametrize("kind", NOT_EEG)
def test_what_comes_from_no_head_is_refused(kind):
    rng = np.random.default_rng(1)
    verdicts = [
        assessed(window_of(NOT_EEG[kind], rng, n_channels, rate, microvolts), rate)
        for rate, n_channels, microvolts in product([128, 200, 250, 256, 512], [1, 1, 2, 4, 8], [5, 15, 25, 50])
    ]
    assert [each.reason for each in verdicts].count(None) <= 0.05 * len(verdicts)
    assert ("no_contact", "not_eeg") in {(each.reason, each.cause) for each in verdicts}


def test_channels_that_are_all_alike_are_refused_but_shared_hum_is_not():
    eeg, _ = simulate(4, channels="8")
    alike = eeg[0] * np.linspace(0.8, 1.2, 8)[:, None] + np.random.default_rng(0).normal(0, 0.5, eeg.shape)
    assert assessed(alike, 256).causes == ["not_eeg"] * 8
    assert assessed(eeg + 2500 * np.sin(2 * np.pi * 49.98 * TIME), 256).quality == pytest.approx(1, abs=0.02)


def test_channels_judged_alone_fare_as_if_there_were_no_others():
    eeg, _ = simulate(4, channels="8")
    window = np.vstack([eeg[0] * np.linspace(0.8, 1.2, 6)[:, None], eeg[1], 0 * eeg[1]])
    window[6] = np.random.default_rng(0).normal(0, 20, 1024)
    whole = assessed(window, 256)
    assert whole.causes == ["not_eeg"] * 7 + [None]
    for picks in ([2], [7, 0, 6], [0, 1], [6]):
        alone, fresh = compare(whole.select(picks).channels), assessed(window[picks], 256)
        assert (alone.faults, alone.causes) == (fresh.faults, fresh.causes)
        assert alone.scores == pytest.approx(fresh.scores)
        np.testing.assert_allclose(alone.signal, fresh.signal, atol=1e-9)
    assert compare(whole.select([2]).channels).faults == [None]


def test_one_channel_of_cleaned_eeg_passes_however_flat(data):
    verdicts = []
    for path in sorted((data / "sam40").rglob("*.edf"))[::3]:
        signal = read_signal(path)
        for name in ("Fp1", "T8"):
            windows = signal.data[signal.channels.index(name), : 6 * 512].reshape(6, 1, 512)
            verdicts += [assessed(window.copy(), 128).reason is None for window in windows]
    assert np.mean(verdicts) >= 0.98


def test_tones_can_be_allowed_and_noise_stays_refused():
    rng = np.random.default_rng(0)
    tones = 40 * np.sin(2 * np.pi * np.outer([10, 15], TIME)) + rng.normal(size=(2, 1024))
    assert assessed(tones, 256).reason == "no_contact"
    assert assessed(tones, 256, allow_tones=True).reason is None
    assert assessed(rng.normal(0, 20, (2, 1024)), 256, allow_tones=True).reason == "no_contact"


def test_rails_follow_the_offset():
    window = simulate(4)[0] + 160 * np.sin(2 * np.pi * 50 * TIME)
    about_zero, shifted = (assessed(window + offset, 256, (-999, 999)) for offset in (0, 850))
    assert (about_zero.bad, shifted.bad) == ([], [])
    np.testing.assert_allclose(shifted.signal, about_zero.signal, atol=1e-6)
    assert assessed(np.clip(window + 850, -1000, 1000), 256, (-999, 999)).reason == "clipped"


@pytest.mark.parametrize("rate", [32, 50, 64, 100, 128, 5000])
@pytest.mark.parametrize("seconds", [1, 1.3, 20])
def test_every_rate_and_length_is_judged(rate, seconds):
    window = window_of(EEG_LIKE_NOISE["pink noise"], np.random.default_rng(0), 3, rate, 20, seconds)
    window[2] = 0
    assessment = assessed(window, rate)
    assert assessment.faults[2] == "flat"
    assert np.isfinite(assessment.signal).all()
    assert np.isfinite(assessment.quality)


def frontend_of(info, channels, **settings):
    features = ({"stage": "band-power"},)
    return Frontend(
        channels=channels, sample_rate=info.sample_rate, window=4, denoising=None, features=features, **settings
    )


def test_a_model_of_format_1_reads_what_it_learnt_from():
    """The hum is left in, and lowers the quality by its whole amplitude; a noisy channel is not replaced."""
    window, info = simulate(4)
    window += 100 * np.sin(2 * np.pi * 50 * TIME)
    window[3] = np.random.default_rng(0).normal(0, 20, 1024)
    frontend = frontend_of(info, info.channels)
    expected = detrend(window)
    assessment = adapted(frontend, window)
    np.testing.assert_allclose(assessment.signal, expected, atol=1e-9)
    assert assessment.bad == []
    assert assessment.scores == pytest.approx(1 - np.maximum(expected.std(axis=1) - 30, 0) / 180)
    assert adapted(frontend_of(info, info.channels, remove_hum=True), window).bad == [3]
    assert adapted(frontend, window + 3000 * np.sin(2 * np.pi * 50 * TIME)).signal.std() < 30
    assert adapted(frontend, window[[3, 3, 3, 3]]).reason == "no_contact"


@pytest.mark.parametrize("remove_hum", [False, True])
def test_channels_that_a_model_does_not_read_do_not_sway_it(remove_hum):
    window, info = simulate(4, channels="8")
    window[1] = window[0]
    frontend = frontend_of(info, info.channels[:2], remove_hum=remove_hum)
    assert assessed(window, 256).reason is None
    assert frontend.adapter(info, "", "")(assessed(window, 256)).reason == adapted(frontend, window[:2]).reason
    assert adapted(frontend, window[:2]).reason == "no_contact"


@pytest.mark.parametrize(("name", "least"), [("muse-worn", 0.98), ("one-electrode", 0.98), ("two-days", 0.92)])
def test_worn_eeg_stays_valid(data, name, least):
    assert np.mean([valid for path in (data / name).rglob("*.edf") for valid in verdicts_of(path, hop=4)]) >= least


def test_a_headset_on_the_table_is_refused_without_its_contact_flag(data):
    assert np.mean(verdicts_of(data / "thinkgear" / "off-head.bin", hop=0.25)) <= 0.05
