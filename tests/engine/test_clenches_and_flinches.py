from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, resample_poly, sosfilt

from benchmarks.events import GESTURES, PEOPLE, counts, face_gestures, sent, share
from eegstream.engine._engine import Engine
from eegstream.engine._events import LIMITS
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from eegstream.sources._simulator import FEELINGS, Brain, SimulatorOptions
from rigs.not_eeg import NOT_EEG, window_of
from rigs.signals import chunked

START = 5


def acting(*names, seconds=16, **options):
    """The simulator does these one after another from ``START`` on, and nothing else."""
    brain = Brain(SimulatorOptions(**options))
    brain.hold(FEELINGS["fear"])
    data = np.hstack([chunk.data for chunk, _ in zip(brain.chunks(), range(2 * seconds), strict=False)])
    at = round(START * brain.info.sample_rate)
    for shape in map(brain.gesture, names):
        data[:, at : at + shape.shape[1]] += shape
        at += shape.shape[1]
    data = np.clip(data, *brain.info.rails or (None, np.inf))
    return StoredSignal(data=data, sample_rate=brain.info.sample_rate, channels=list(brain.info.channels), format="")


def names(signal):
    return [gesture.name for gesture, _ in sent(signal)]


@pytest.mark.parametrize(
    "options", [{}, {"neurosky": True}, {"rate": 128, "channels": ("1",)}, {"rate": 2000, "channels": ("O1", "O2")}]
)
def test_each_is_found_once_and_as_itself(options):
    done = ["flinch", "clench", "blink", "flinch", "flinch", "blink", "clench", "clench"]
    assert names(acting(*done, seconds=20, **options)) == done


@pytest.mark.parametrize("name", ["clench", "flinch"])
@pytest.mark.parametrize("shift", [0, 13, 26, 39, 52])
def test_it_is_timed_at_its_start_and_sent_soon_after(name, shift):
    signal = acting(name)
    signal.data[:] += 4000 + 1000 * np.sin(2 * np.pi * 59.9 * np.arange(signal.data.shape[1]) / 256)
    [(gesture, at)] = sent(signal.part(shift, signal.data.shape[1]), 0.25)
    start = START - shift / 256
    assert (gesture.name, gesture.sample / 256) == (name, pytest.approx(start, abs=0.1))
    assert at - start <= 0.6


def test_a_pulse_too_large_for_a_blink_is_a_flinch_and_a_wild_sample_is_nothing():
    for rate in (128, 512):
        pulse, spike = acting(rate=rate, channels=("1",)), acting(rate=rate, channels=("1",))
        pulse.data[0, START * rate :][: rate // 3] += 2000 * np.hanning(rate // 3)
        spike.data[0, [4 * rate, 8 * rate, 12 * rate]] += [1e3, -1e4, 1e6]
        assert (names(pulse), names(spike)) == (["flinch"], [])


@pytest.mark.parametrize("name", ["clench", "flinch"])
def test_none_from_one_electrode_of_several_nor_off_the_head(name):
    signal, calm = acting(name), acting()
    assert names(replace(signal, contact={1000: 0.0})) == []
    assert names(replace(signal, data=np.vstack((signal.data[:1], calm.data[1:])))) == []
    noise = window_of(NOT_EEG["white noise"], np.random.default_rng(0), 4, 256, 5, 16)
    assert names(replace(signal, data=signal.data - calm.data + noise)) == []


def test_a_test_signal_is_no_flinch():
    square = 500 * np.sign(np.sin(np.arange(30 * 256) / 128)) + np.random.default_rng(0).normal(size=(1, 30 * 256))
    assert names(StoredSignal(data=square, sample_rate=256, channels=["Fp1"], format="")) == []


@pytest.fixture(scope="module")
def face(data):
    return read_signal(data / "face-gestures/s01.edf").part(0, 100 * 500)


def test_a_lasting_clench_is_one_and_quick_ones_are_each_found(face):
    rest = face.part(0, 15 * 500)
    seconds = np.arange(15 * 500) / 500
    muscle = sosfilt(butter(4, [20, 150], "band", fs=500, output="sos"), np.random.default_rng(0).normal(size=7500))
    muscle *= 120 * (seconds > 3) * (seconds < 13) * (1 + 0.3 * np.sin(4 * seconds))
    assert names(replace(rest, data=rest.data + muscle)) == ["clench"]
    assert names(replace(rest, data=rest.data + muscle * (seconds % 1 < 0.4))) == ["clench"] * 10


@pytest.mark.parametrize(("size", "hop", "skips"), [(7, 0.05, False), (333, 0.25, False), (5000, 0.25, True)])
def test_chunks_hops_and_skipping_change_nothing(face, size, hop, skips):
    engine, found, skipped = Engine(face.info("test"), None, hop), [], 0
    for chunk in chunked(face.data, 500, size):
        skipped += engine.skip(size) if skips else 0
        found += [gesture for window in engine.windows(chunk) for gesture in engine.gestures(window)]
    assert bool(skipped) == skips
    assert found == [gesture for gesture, _ in sent(face)]
    assert {gesture.name for gesture in found} == {"blink", "clench", "flinch"}


@pytest.mark.parametrize("rate", [32, 64, 128, 5000])
def test_any_rate(face, rate):
    """Below 50 Hz a signal holds nothing of the muscles."""
    usual = counts([face])
    found = counts([replace(face, data=resample_poly(face.data, rate, 500, axis=1), sample_rate=rate)])
    assert found["clench"] == pytest.approx(usual["clench"] if rate > 50 else 0, abs=rate > 50)
    assert found["flinch"] == pytest.approx(usual["flinch"], abs=1)


def test_the_faces_that_the_limits_were_chosen_on(data):
    cuts = face_gestures(data, dict.fromkeys(PEOPLE, LIMITS))
    assert share(cuts, ["clench"], "clench") >= 0.8
    assert share(cuts, ["eyebrow"], "flinch") >= 0.8
    assert share(cuts, ["blink"], "blink") >= 0.9
    assert share(cuts, GESTURES[:3], "clench", "flinch") <= 0.05
    assert share(cuts, GESTURES[3:], "blink") < 0.1
    for gesture, wanted in (("clench", "clench"), ("eyebrow", "flinch")):
        assert np.quantile([delay for cut in cuts[gesture] for name, delay in cut if name == wanted], 0.95) <= 0.6


@pytest.mark.parametrize("name", ["neurosky-worn", "muse-worn"])
def test_few_on_people_who_were_asked_for_none(data, name):
    signals = [read_signal(path) for path in (data / name).glob("*.edf")]
    found = counts(signals)
    assert found["clench"] + found["flinch"] < 1.5 * sum(signal.duration for signal in signals) / 60
