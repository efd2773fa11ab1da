from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import find_peaks

from benchmarks.events import PIECE, alone, mne_peaks, peaks
from eegstream._signal import Chunk
from eegstream.engine._engine import Engine
from eegstream.engine._face import face_channels
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from eegstream.sources import _simulator
from rigs.not_eeg import NOT_EEG, window_of
from rigs.signals import chunked, simulate

TIMES = (3.0, 5.37, 5.8, 8.11, 10.9)


@pytest.fixture(scope="module", autouse=True)
def rate_of_blinks():
    """The simulator's own are switched off, so that the tests know of every blink."""
    with pytest.MonkeyPatch.context() as patch:
        usual = _simulator._BLINKS_PER_SECOND
        patch.setattr(_simulator, "_BLINKS_PER_SECOND", 0)
        yield usual


def blinking(times=TIMES, microvolts=150, rate=256, channels=("Fp1",), gains=1):
    data, _ = simulate(13, channels=channels, rate=rate)
    for time in times:
        phase = np.clip((np.arange(data.shape[1]) / rate - time) / 0.3, -0.5, 0.5)
        data += microvolts * np.reshape(gains, (-1, 1)) * np.cos(np.pi * phase) ** 2
    return StoredSignal(data=data, sample_rate=rate, channels=list(channels), format="test")


def seconds(signal):
    return list(peaks(signal) / signal.sample_rate)


@pytest.mark.parametrize("rate", [128, 220, 512, 2000])
@pytest.mark.parametrize("microvolts", [150, -150, 450])
@pytest.mark.parametrize("mains", [49.9, 60.1])
def test_any_rate_polarity_and_size_under_hum(rate, microvolts, mains):
    signal = blinking(microvolts=microvolts, rate=rate)
    signal.data[:] += 4000 + 1000 * np.sin(2 * np.pi * mains * np.arange(signal.data.shape[1]) / rate)
    assert seconds(signal) == pytest.approx(TIMES, abs=0.04)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(1, 3000), st.sampled_from([0.05, 0.1, 0.25, 1.0]), st.floats(0, 1), st.sampled_from([128, 250, 512]))
def test_an_event_comes_in_time_whatever_the_chunks_and_the_hop(size, hop, shift, rate):
    times = np.add(TIMES, shift)
    signal = blinking(times, rate=rate)
    engine = Engine(signal.info("test"), None, hop)
    windows = (window for chunk in chunked(signal.data, rate, size) for window in engine.windows(chunk))
    found = [(blink, window.time) for window in windows for blink in engine.gestures(window)]
    assert [blink.sample - 1 for blink, _ in found] == list(peaks(signal))
    for (blink, sent), time in zip(found, times, strict=True):
        assert blink.time == pytest.approx((blink.sample - 1) / rate)
        assert 0 < sent - time <= hop + 0.15


@pytest.mark.parametrize(("shut", "opens"), [(0.45, [5.45]), (2, [])])
def test_a_long_blink_counts_when_the_eyes_open(shut, opens):
    signal = blinking([])
    signal.data[0] += np.interp(np.arange(13 * 256) / 256, [4.9, 5, 5 + shut, 5.2 + shut], [0, 300, 330, 0])
    assert seconds(signal)[:1] == pytest.approx(opens, abs=0.05)


def test_a_pulse_against_the_usual_sign_is_no_blink_until_that_sign_prevails():
    def found(signs):
        times = 3 + 2 * np.arange(len(signs))
        data, _ = simulate(times[-1] + 2, channels=("Fp1",), rate=256)
        for time, sign in zip(times, signs, strict=True):
            data[0, time * 256 :][:77] += 200 * sign * np.hanning(77)
        return [int(at - 3) // 2 for at in seconds(replace(blinking(), data=data))]

    assert found([1, 1, -1, 1]) == found([-1, -1, 1, -1]) == [0, 1, 3]
    assert found([1] * 9 + [-1] * 4) == [*range(9), 11, 12]


def test_a_larger_blink_is_stronger():
    def strength(microvolts):
        signal = blinking([3], microvolts)
        engine = Engine(signal.info("test"), None, 0.25)
        windows = engine.windows(Chunk(signal.data, np.arange(signal.data.shape[1]) / 256))
        [blink] = [blink for window in windows for blink in engine.gestures(window)]
        return blink.strength

    assert 0 < strength(100) < strength(-200) < strength(450) == 1


def test_the_simulators_own_blinks_are_found(monkeypatch, rate_of_blinks):
    monkeypatch.setattr(_simulator, "_BLINKS_PER_SECOND", rate_of_blinks)
    data, info = simulate(300)
    far_from_the_eyes, _ = simulate(300, channels=("O1", "O2", "P3", "P4"))  # the same noise
    made, _ = find_peaks((data - far_from_the_eyes)[0], prominence=40, distance=64)
    found = peaks(StoredSignal(data=data, sample_rate=256, channels=list(info.channels), format="test"))
    near = np.abs(found[:, None] - made) < 0.15 * 256
    assert near.any(axis=1).mean() > 0.9
    assert near.any(axis=0).mean() > 0.9


def test_one_electrode_that_jumps_is_no_blink_unless_the_other_is_dead():
    signal = blinking(channels=("Fp1", "Fp2"), gains=[1, 0], times=[3, 8])
    assert seconds(signal) == []
    signal.data[1] = 0
    assert seconds(signal) == pytest.approx([3, 8], abs=0.03)


def test_the_electrodes_nearest_to_the_eyes_are_used():
    assert face_channels(["O1", "F3", "AF3", "Fp2", "TP9"]) == [2, 3, 4]
    assert face_channels(["O1", "FC5", "Fz"]) == [2]
    assert face_channels(["Ch1", "Ch2"]) == [0, 1]


def test_none_where_the_device_reports_no_contact_or_the_signal_breaks():
    signal = blinking([3, 8])
    assert seconds(replace(signal, contact={1500: 0.0})) == pytest.approx([3], abs=0.03)
    assert seconds(replace(signal, loose={1500: (0,)})) == pytest.approx([3], abs=0.03)
    assert seconds(replace(signal, gaps={8 * 256: 5000})) == pytest.approx([3], abs=0.03)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e308])
def test_a_sample_that_is_no_voltage_hides_no_later_blink(value):
    signal = blinking([3, 8])
    signal.data[0, 7 * 256] = value
    assert seconds(signal) == pytest.approx([3, 8], abs=0.03)


def test_a_knock_on_an_electrode_that_is_on_no_head_is_no_blink():
    knocks = blinking(microvolts=400).data - blinking([]).data
    noise = window_of(NOT_EEG["white noise"], np.random.default_rng(0), 1, 256, 10, 13)
    assert seconds(replace(blinking([]), data=noise + knocks * (np.arange(13 * 256) < 1000))) == []


def test_prompted_blinks_on_a_muse(data):
    for name in (None, "TP9", "TP10"):
        signals = [read_signal(path) for path in (data / "muse-blinks").glob("*.edf")]
        found = [peaks(alone(signal, name) if name else signal) // PIECE for signal in signals]
        hits = sum(len(set(pieces)) for pieces in found)
        assert hits >= 0.95 * 200
        assert sum(map(len, found)) - hits <= 0.05 * 200


def test_few_in_cleaned_eeg_and_none_off_the_head(data):
    cleaned = [read_signal(path) for path in (data / "rest-then-task").glob("*.edf")]
    assert sum(len(peaks(signal)) for signal in cleaned) < sum(signal.duration for signal in cleaned) / 60
    assert seconds(read_signal(data / "thinkgear/off-head.bin")) == []


def test_a_neurosky_agrees_with_mne(data):
    pytest.importorskip("mne")
    signal = read_signal(data / "thinkgear/worn-5min.bin").part(20 * 512, 240 * 512)
    near = np.abs(peaks(signal)[:, None] - mne_peaks(signal, "Fp1")) < 0.2 * 512
    assert near.any(axis=1).mean() > 0.9
    assert near.any(axis=0).mean() > 0.85
