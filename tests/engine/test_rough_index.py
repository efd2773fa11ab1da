import numpy as np
import pytest
from scipy.signal import resample_poly

from eegstream._signal import SignalInfo
from eegstream.engine._baseline import RestingBaseline
from eegstream.engine._engine import Engine
from eegstream.engine._rough_index import RoughIndex, measure_activation
from eegstream.gate._quality import Assessment
from eegstream.recordings._read import read_signal
from rigs.core import steps_of
from rigs.signals import chunked, simulate


def steps(data, info, hop=0.25):
    engine = Engine(info, None, hop)
    return steps_of(engine, chunked(data, info.sample_rate, 500))


def scenes(*parts, **options):
    pieces = [simulate(seconds, feeling, seed=seed, **options) for seed, (seconds, feeling) in enumerate(parts)]
    return np.hstack([data for data, _ in pieces]), pieces[0][1]


def share_of_fear(found):
    return np.mean([step.smoothed["emotion"]["label"] == "fear" for step in found if step.result.valid])


def arousal(found):
    return np.array([step.smoothed["arousal"]["value"] for step in found if step.result.valid])


def hold(baseline, values, seconds):
    return [baseline.rise(np.array(values, dtype=float)) for _ in range(seconds)][-1]


def test_it_starts_within_ten_seconds_near_neutral_and_follows_the_state():
    found = steps(*scenes((20, "relax"), (8, "fear")))
    assert [step.result.valid for step in found].index(True) < 40
    assert np.abs(arousal(found[:48])).max() < 0.2
    outputs = found[-1].result.outputs
    assert outputs["emotion"]["probabilities"]["fear"] > 0.75
    assert outputs["valence"]["value"] < -0.3 < 0.3 < outputs["arousal"]["value"]


def test_it_has_no_valence_without_a_pair():
    assert set(steps(*simulate(8, channels="1"))[-1].smoothed) == {"emotion", "arousal"}


@pytest.mark.parametrize(("channels", "rate"), [("1", 512), ("4", 128)])
def test_rest_is_not_fear_and_a_long_scene_stays_fear(channels, rate):
    found = steps(*scenes((90, "relax"), (300, "fear"), (20, "relax"), channels=channels, rate=rate), hop=1.0)
    assert share_of_fear(found[:90]) < 0.1
    assert share_of_fear(found[100:390]) > 0.95
    assert share_of_fear(found[-5:]) == 0


def test_a_fright_in_the_first_half_minute_does_not_hide_later_ones():
    found = steps(*scenes((12, "relax"), (20, "fear"), (20, "relax"), (20, "fear")), hop=1.0)
    assert (share_of_fear(found[44:52]), share_of_fear(found[62:])) == (0, 1)


def test_it_follows_the_state_at_a_rate_that_cuts_beta_short():
    data, info = scenes((40, "relax"), (15, "fear"))
    found = steps(resample_poly(data, 1, 4, axis=1), SignalInfo("slow", info.channels, 64.0), hop=1.0)
    assert (share_of_fear(found[:40]), share_of_fear(found[-5:])) == (0, 1)


def test_a_change_of_gain_moves_nothing():
    data, info = simulate(4, "relax")
    index = RoughIndex(info, 1.0)
    windows = [Assessment.trusted(gain * data) for gain in [1] * 35 + [3] * 10]
    results = [index.update(measures, 1.0) for measures in measure_activation(windows, 256)]
    assert results[-1].outputs["arousal"]["value"] == pytest.approx(0, abs=1e-6)


def test_channels_are_known_by_their_place_in_the_source():
    data, info = simulate(4, "relax")
    index, (measures,) = RoughIndex(info, 1.0), measure_activation([Assessment.trusted(data)], 256)
    for live, has_pair in ([1, 2], False), ([1, 2, 3], True), ([0, 1, 2, 3], True):
        outputs = [index.update(measures[live], 1.0, live) for _ in range(35)][-1].outputs
        assert outputs["arousal"]["value"] == pytest.approx(0, abs=1e-6)
        assert ("valence" in outputs) == has_pair


def test_a_site_that_joins_in_a_tense_moment_does_not_take_it_for_rest():
    baseline = RestingBaseline(2, 1.0)
    hold(baseline, [0, np.nan], 30)
    alone = hold(baseline, [1, np.nan], 20)
    assert hold(baseline, [1, 8], 60) == pytest.approx(alone, rel=0.05)
    assert abs(hold(baseline, [np.nan, 7], 30)) < 0.1 * alone
    assert baseline.rise(np.full(2, np.nan)) is None


def test_a_lasting_shift_outlives_a_scene_but_not_the_hour():
    baseline = RestingBaseline(1, 1.0)
    hold(baseline, [0], 30)
    first = hold(baseline, [1], 20)
    assert hold(baseline, [1], 280) > 0.8 * first
    assert hold(baseline, [1], 3300) < 0.2 * first


def test_calm_signal_mends_an_unusual_first_half_minute_and_a_scene_does_not():
    calm, stirred = (RestingBaseline(1, 1.0, rest_is_low=True) for _ in range(2))
    for baseline in (calm, stirred):
        hold(baseline, [0], 30)
    assert abs(hold(calm, [-0.3], 60)) < 0.4 * 0.3 / 0.177  # the spread of a steady half minute
    first = hold(stirred, [0.6], 15)
    assert hold(stirred, [0.6], 45) > 0.95 * first


def test_a_real_wearer_is_seldom_called_afraid(data):
    signal = read_signal(data / "thinkgear/worn-5min.bin")
    engine = Engine(signal.info("worn"), None, 1.0)
    assert share_of_fear(steps_of(engine, signal.chunks())[30:]) < 0.15


@pytest.mark.parametrize(("smoothing", "seconds"), [(0, 0.25), (0.5, 1.5), (1, 3), (10, 3)])
def test_less_smoothing_shortens_the_rises_own_average(smoothing, seconds):
    baseline = RestingBaseline(1, 0.25, smoothing)
    for _ in range(120):
        baseline.rise(np.zeros(1))
    rises = np.array([baseline.rise(np.ones(1)) for _ in range(60)])
    assert 0.25 * (1 + np.argmax(rises > 0.63 * rises.max())) == seconds
