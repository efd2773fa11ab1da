from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._engine import Engine
from eegstream.engine._windows import Windower
from eegstream.gate._bridge import _least_error, bridge
from eegstream.model._model_file import read_model
from eegstream.outlets._recorder import Recorder
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from eegstream.recordings._xdf_file import XdfFile
from rigs.core import results_of
from rigs.signals import simulate

TIME = np.arange(2000) / 250
HUMMING = (4000 + 900 * np.sin(2 * np.pi * 49.98 * TIME) + np.random.default_rng(0).normal(size=2000))[None]


def stored(data, info, **marks):
    return StoredSignal(
        data=data, sample_rate=info.sample_rate, channels=list(info.channels), format="", simulated=True, **marks
    )


def results(signal, model=None):
    engine = Engine(signal.info("test"), model, 0.25)
    return results_of(engine, signal.chunks())


@given(st.sets(st.integers(0, 59), min_size=1, max_size=20))
def test_the_filling_solves_the_least_squares_problem(places):
    holes, rng = np.array(sorted(places)), np.random.default_rng(0)
    signal, taps = rng.normal(size=60), np.array([1, -0.9, 0.3, 0.1, -0.2])
    signal[holes] = 0
    errors = np.array([np.pad(each, (i, 55 - i)) for each in (taps, taps[::-1]) for i in range(56)])
    expected = np.linalg.lstsq(errors[:, holes], -errors @ signal)[0]
    assert _least_error(signal, holes, taps) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("holes", [np.r_[:12], np.r_[500:516], np.r_[988:1000], np.r_[7:1000:25]])
def test_hum_is_carried_across_a_hole(holes):
    window = HUMMING[:, :1000].copy()
    window[0, holes] = np.nan
    assert bridge(window, 250) == {0: len(holes) / 1000}
    assert np.abs(window - HUMMING[:, :1000]).max() < 10


@pytest.mark.parametrize("holes", [np.r_[500:517], np.r_[0:1000:19]])
def test_long_or_many_holes_stay(holes):
    window = HUMMING[:, :1000].copy()
    window[0, holes] = np.nan
    assert bridge(window, 250) == {}
    assert np.isnan(window).sum() == len(holes)


@pytest.mark.parametrize("row", [np.full(1000, 7.0), 1e300 * HUMMING[0, :1000], TIME[:1000], np.sin(TIME[:1000])])
def test_degenerate_signal_is_filled_with_numbers(row):
    window = row[None].copy()
    window[0, 300:316] = window[0, -16:] = np.inf
    bridge(window, 250)
    assert np.isfinite(window).all()


@given(st.integers(1, 700))
def test_a_short_loss_keeps_the_time_axis_and_the_count_of_received_samples(size):
    received, windower = np.delete(HUMMING, np.r_[1100:1112], axis=1), Windower(SignalInfo("", ("Cz",), 250), 4, 1)
    cuts = sorted({*range(0, 1988, size), 1100})
    windows = [
        window
        for first, data in zip(cuts, np.split(received, cuts[1:], axis=1), strict=True)
        for window in windower.push(Chunk(data, data[0], first == 1100, 12 * (first == 1100)))
    ]
    assert np.array_equal(np.hstack([window.fresh for window in windows]), received[:, :1750])
    assert [(window.end, window.problem) for window in windows[4:]] == [(1250, None), (1500, None), (1750, None)]
    for window in windows[4:]:
        assert np.abs(window.data - HUMMING[:, window.end - 988 : window.end + 12]).max() < 10


@pytest.mark.parametrize(("lost", "reason"), [(0, "gap"), (1, None), (16, None), (17, "gap")])
def test_only_short_known_losses_are_bridged_and_they_lower_quality(model_file, lost, reason):
    model, (data, info) = read_model(model_file), simulate(6, "fear")
    lossy = stored(np.delete(data, np.r_[900 : 900 + lost], axis=1), info, gaps={900: lost})
    result, whole = results(lossy, model)[20], model.predict(data[:, 320 + lost : 1344 + lost])
    assert result.reason == reason
    assert round(result.quality, 3) < round(whole.quality, 3)
    if result.valid:
        assert result.outputs["emotion"]["probabilities"] == pytest.approx(
            whole.outputs["emotion"]["probabilities"], abs=0.05
        )


def test_a_recording_replays_to_the_same_results(tmp_path, model_file):
    model, (data, info) = read_model(model_file), simulate(12)
    data[1, 2000:2003] = np.nan
    live = stored(data, info, gaps={1200: 5, 2900: 0}, filled={1500: True, 1510: False})
    file = XdfFile(tmp_path / "lossy.xdf")
    recorder = Recorder(file, "default", 0.0)
    recorder.connected(info)
    for chunk in live.chunks():
        recorder.samples(chunk)
    recorder.close()
    file.close()
    replayed = read_signal(file.path)
    assert np.array_equal(replayed.data, data, equal_nan=True)
    assert results(replayed, model) == results(live, model) != results(replace(live, filled={}), model)
    assert sum(chunk.missing for chunk in replayed.chunks()) == 15


def test_emotivs_interpolated_samples_cost_no_window(data):
    reasons = [result.reason for result in results(read_signal(data / "formats/emotiv-insight.edf"))]
    assert "gap" not in reasons
