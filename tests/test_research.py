"""The Python API gives what the commands give."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import eegstream
from eegstream import EegstreamError, Recording, Stream, Trial
from rigs.process import run
from rigs.signals import simulate

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(scope="module")
def person(data):
    """The trials of one real person, from an array."""
    whole = eegstream.read_recording(data / "one-electrode/s03-relax.edf")
    rows = [line.split(",") for line in (data / "one-electrode/relax-awake.csv").read_text().splitlines()]
    return [
        Trial(
            Recording.from_array(whole.data, 500, ["Fp1"]),
            onset=np.float64(onset),
            duration=int(duration),
            emotion=emotion,
            group=int(group),
            subject=subject,
        )
        for _, subject, group, emotion, onset, duration in rows
        if subject == "s03"
    ]


def without_latency(messages):
    return [message | {"latency_ms": 0} for message in messages]


def agree(found, expected):
    """A batch of another size rounds differently."""

    def split(value):
        numbers = []

        def note(text):
            numbers.append(float(text))

        return json.loads(json.dumps(value), parse_float=note, parse_int=note), numbers

    (shape, numbers), (expected_shape, expected_numbers) = split(found), split(expected)
    assert shape == expected_shape
    np.testing.assert_allclose(numbers, expected_numbers, atol=1e-6)


def test_the_numbers_are_those_of_the_commands(person, data, tmp_path, capfd):
    listed, options = data / "one-electrode/relax-awake.csv", ["--subject", "s03", "--hop", 1]
    scores, model = eegstream.evaluate(person, hop=1), eegstream.train(person, hop=1)
    model.save(tmp_path / "mine.eegmodel")
    samples = eegstream.read_recording(data / "one-electrode/s03-relax.edf").data
    stream = Stream(["Fp1"], 500, model=eegstream.load_model(tmp_path / "mine.eegmodel"))
    messages = [message for piece in np.array_split(samples, 97, axis=1) for message in stream.push(piece)]
    assert capfd.readouterr() == ("", "")

    agree(scores, json.loads(run("evaluate", listed, "--json", *options).stdout))
    info = json.loads(run("train", listed, "--json", "--out", tmp_path / "theirs.eegmodel", *options).stdout)
    assert model.info["targets"] == info["targets"]
    printed = run("predict", data / "one-electrode/s03-relax.edf", "--events", "--model", tmp_path / "theirs.eegmodel")
    agree(without_latency(messages), without_latency(map(json.loads, printed.stdout.splitlines())))
    assert {message["type"] for message in messages} == {"state", "event"}


@settings(max_examples=5)
@given(st.lists(st.integers(0, 4096), max_size=30))
def test_chunking_changes_nothing(cuts):
    data, info = simulate(16, seed=3)
    whole, pieces = (Stream(info.channels, 256, simulated=True) for _ in range(2))
    found = [message for piece in np.split(data, sorted(cuts), axis=1) for message in pieces.push(piece)]
    agree(without_latency(found), without_latency(whole.push(data)))
    assert found[-1]["simulated"]


def test_a_stream_counts_lost_samples_and_names_dead_inputs():
    data, info = simulate(20, "relax", seed=3)
    data[3] = 0
    stream = Stream(info.channels, 256)
    stream.push(data[:, :2560])
    assert stream.push(data[:, :0], lost=512) == []
    states = [message for message in stream.push(data[:, 2560:]) if message["type"] == "state"]
    assert (states[0]["reason"], states[-1]["valid"], round(states[-1]["time"])) == ("gap", True, 22)
    assert "F4" in stream.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.T, "transposed"),
        (lambda data: data[:3], r"shape \(3, 512\).*\(4, "),
        (lambda data: data[0], r"shape \(512,\)"),
        (lambda data: data[None], "shape"),
        (lambda data: data * 1e-6, 'too small.*unit="V"'),
        (lambda data: data * 1e6, "too large"),
        (lambda data: data.astype(complex), "real numbers"),
        (lambda data: [["a"]] * 4, "real numbers"),
    ],
)
def test_a_wrong_array_is_named_and_changes_nothing(change, message):
    data, info = simulate(2)
    with pytest.raises(EegstreamError, match=message):
        Recording.from_array(change(data), 256, info.channels)
    stream = Stream(info.channels, 256)
    with pytest.raises(EegstreamError, match=message):
        stream.push(change(data))
    assert stream.push(data)[-1]["sample"] == 512


def test_volts_are_noticed_sample_by_sample():
    stream = Stream(["Fp1"], 256)
    with pytest.raises(EegstreamError, match="too small"):
        [stream.push([value]) for value in 1e-6 * simulate(1)[0][0]]


def test_no_real_recording_is_refused_for_its_unit_and_each_is_in_volts(data):
    files = [path for folder in data.iterdir() if folder.name != "cases" for path in sorted(folder.glob("*.edf"))[:6]]
    assert len(files) > 50
    for path in files:
        read = eegstream.read_recording(path)
        Recording.from_array(read.data, read.sample_rate, read.channels)
        with pytest.raises(EegstreamError, match="too small"):
            Recording.from_array(read.data * 1e-6, read.sample_rate, read.channels)


def test_from_mne_takes_the_good_eeg():
    data = simulate(8)[0]
    info = mne.create_info(["EEG Fp1", "Fp2", "ECG", "F4"], 256, ["eeg", "eeg", "ecg", "eeg"])
    raw = mne.io.RawArray(data * 1e-6, info, verbose="error")
    raw.info["bads"] = ["Fp2"]
    recording = Recording.from_mne(raw)
    assert (recording.channels, recording.warnings) == (["Fp1", "F4"], [])
    assert recording.data == pytest.approx(data[[0, 3]])
    with pytest.raises(EegstreamError, match="MNE holds volts"):
        Recording.from_mne(mne.io.RawArray(data, info, verbose="error"))
    with pytest.raises(EegstreamError, match="not ndarray"):
        Recording.from_mne(data)


def test_mistakes_in_trials_are_named(simulated_trials, tmp_path):
    recording = eegstream.read_recording(simulated_trials.with_name("0.edf"))
    for wrong, message in [
        (lambda: Trial(recording), "no label"),
        (lambda: Trial(recording, valence=0), "from 1 to 9"),
        (lambda: Trial(recording, emotion="fear", onset=-1), "onset"),
        (lambda: Trial(recording.data, emotion="fear"), "from_array"),
        (lambda: Trial(recording, emotion="fear", stream="a"), "read_recording"),
        (lambda: eegstream.train([]), "one or more"),
        (lambda: eegstream.train([Trial(recording, emotion="fear", onset=23000)]), r"trials\[0\] reaches 23000 s"),
        (lambda: eegstream.train([Trial(file=tmp_path / "none.edf", emotion="fear")]), "no file"),
        (lambda: eegstream.train(simulated_trials, Ridge()), "stores no code"),
        (lambda: eegstream.evaluate(simulated_trials, Ridge), "scikit-learn classifier"),
        (lambda: eegstream.evaluate(simulated_trials, LogisticRegression(), hop=2), "n_channels, n_samples"),
        (lambda: eegstream.evaluate(simulated_trials, DummyClassifier(), split="session", refresh=1), "refresh"),
        (lambda: eegstream.evaluate(simulated_trials, split="days"), "one of trial"),
        (lambda: Stream("Fp1", 256), "list of names"),
        (lambda: Stream(["Fp1"], 256, "me.eegmodel"), "load_model"),
        (lambda: Stream(["Fp1"], 256, unit="ohm"), "unknown"),
    ]:
        with pytest.raises(EegstreamError, match=message):
            wrong()


def test_overlapping_trials_of_two_copies_are_held_out_together():
    data, info = simulate(40)
    trials = [
        Trial(Recording.from_array(data, 256, info.channels), onset=4 * i, duration=8, emotion="ab"[i % 2])
        for i in range(8)
    ]
    with pytest.raises(EegstreamError, match="No honest score"):
        eegstream.evaluate(trials, hop=2)


def test_a_changed_copy_of_a_recording_is_used_as_changed(simulated_trials):
    read = [eegstream.read_recording(simulated_trials.with_name(f"{seed}.edf")) for seed in range(8)]
    trials = [Trial(replace(each, data=0 * each.data), emotion="ab"[i % 2]) for i, each in enumerate(read)]
    with pytest.raises(EegstreamError, match="flat"):
        eegstream.evaluate(trials, hop=2)


def spectrum(epochs):
    assert epochs.shape[1:] in ((1, 2000), (4, 1024))
    power = np.abs(np.fft.rfft(epochs))[..., 8:128] ** 2
    return np.log(power.reshape(len(epochs), -1, 12).mean(axis=2))


@pytest.mark.parametrize("classifier", [LogisticRegression(max_iter=1000), KNeighborsClassifier()])
def test_an_estimator_meets_the_same_gate_folds_and_verdict(person, classifier, tmp_path):
    own = make_pipeline(FunctionTransformer(spectrum), classifier)
    scores = eegstream.evaluate(person, own, hop=1, report=tmp_path / "report.html")
    ours = eegstream.evaluate(person, "stft-lda", hop=1, window=4)
    assert (scores.keys(), scores["coverage"]) == (ours.keys(), ours["coverage"])
    assert (scores["verdict"], scores["recipe"] in (tmp_path / "report.html").read_text("utf-8")) == (
        "above_chance",
        True,
    )
    assert not hasattr(classifier, "classes_")


def test_an_estimator_that_learns_nothing_or_memorises_is_not_shown(person):
    shuffled = [
        replace(trial, emotion="ab"[i % 4 in (1, 2) if i < 8 else i % 4 in (0, 3)]) for i, trial in enumerate(person)
    ]
    memory = make_pipeline(FunctionTransformer(spectrum), KNeighborsClassifier(1))
    assert eegstream.evaluate(shuffled, memory, hop=1)["verdict"] == "not_shown"
    assert eegstream.evaluate(person, DummyClassifier(), hop=1)["balanced_accuracy"] == 0.5


def test_a_regressor_predicts_ratings_and_progress_shows_when_asked(simulated_trials, capfd):
    own = make_pipeline(FunctionTransformer(spectrum), Ridge())
    scores = eegstream.evaluate(simulated_trials, own, target="arousal", hop=2, progress=True)
    assert scores["mae"] < scores["baseline_mae"] / 2
    assert "Folds" in capfd.readouterr().err


def test_a_model_of_any_format_is_saved_whole_and_replaces_no_other_file(tmp_path):
    window = eegstream.read_recording(next((FIXTURES / "v1").rglob("*.xdf"))).data
    for path in sorted(FIXTURES.rglob("*.eegmodel")):
        model = eegstream.load_model(path)
        model.save(tmp_path / "copy.eegmodel")
        samples = window[:, : model.window_samples]
        assert eegstream.load_model(tmp_path / "copy.eegmodel").predict(samples) == model.predict(samples)
    (tmp_path / "notes.txt").write_text("mine")
    for path in (tmp_path / "notes.txt", tmp_path / "notes.txt/below.eegmodel"):
        with pytest.raises(EegstreamError):
            model.save(path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_importing_loads_nothing_heavy():
    code = "import sys, eegstream; assert 'numpy' not in sys.modules; eegstream.Stream, eegstream.train; "
    subprocess.run([sys.executable, "-c", code + "assert not {'sklearn', 'mne'} & set(sys.modules)"], check=True)


def test_volts_become_microvolts():
    data, info = simulate(4)
    np.testing.assert_allclose(Recording.from_array(data * 1e-6, 256, info.channels, unit="V").data, data)
