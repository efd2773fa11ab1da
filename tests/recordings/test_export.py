"""Our recordings in other programs: pyxdf and MNE, with their default settings."""

from dataclasses import replace
from pathlib import Path
from unittest import mock

import mne
import numpy as np
import pytest
import pyxdf

from eegstream import Mark, Recording, read_recording
from eegstream._signal import Chunk
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.outlets._recorder import Recorder
from eegstream.recordings._export import edf_bytes
from eegstream.recordings._public import source_of
from eegstream.recordings._xdf_file import XdfFile
from rigs.process import refusal, run
from rigs.signals import simulate

RATE, START = 256, 5000.0
LOST = {1000: 10, 2500: 200, 4000: 3 * RATE}
TEXTS = {500: "boss", 3000: "=Zo\u00eb <b>\n\x14two", 6000: "late"}
FIXTURE = Path(__file__).parents[1] / "fixtures/v3/padded.xdf"


def record(path, length=30 * RATE):
    """Gives the samples as they would have been without losses."""
    (data, info), file = simulate(30, "relax", seed=4, channels="Fp1+Fp2"), XdfFile(path)
    data[:, 5000:5077] += 250 * np.hanning(77)
    recorder = Recorder(file, "default", 0.0)
    recorder.connected(info)
    first, lost, labeller = 0, 0, Labeller(Engine(info, None, 2), "default", str)
    for end, coming in [*LOST.items(), (length, 0)]:
        times = START + np.arange(first, end) / RATE
        recorder.samples(chunk := Chunk(data[:, first:end], times, gap=bool(lost), lost=lost))
        for message in labeller.push([chunk]):
            (recorder.state if message["type"] == "state" else recorder.event)(message)
        first, lost = end + coming, coming
    for place, text in TEXTS.items():
        with mock.patch("eegstream.outlets._recorder.now", return_value=START + place / RATE):
            recorder.marker(text)
    recorder.close()
    file.close()
    return data


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "play.xdf"
    return path, record(path)


def test_other_readers_of_our_xdf_get_the_rate_and_the_marks_right(recorded):
    path, data = recorded
    streams = pyxdf.load_xdf(path)[0]
    [eeg] = [each for each in streams if float(each["info"]["nominal_srate"][0])]  # libxdf would go by any other
    [markers] = [each for each in streams if each["info"]["type"] == ["Markers"]]
    assert eeg["info"]["effective_srate"] == pytest.approx(RATE)
    by_count = (markers["time_stamps"] - eeg["time_stamps"][0]) * eeg["info"]["effective_srate"]  # as MNELAB does
    assert by_count == pytest.approx(list(TEXTS), abs=0.01)
    assert eeg["time_stamps"][list(TEXTS)] == pytest.approx(markers["time_stamps"], abs=1e-6)
    assert np.array_equal(eeg["time_series"][list(TEXTS)].T, data[:, list(TEXTS)])
    assert np.isnan(eeg["time_series"]).all(axis=1).sum() == sum(LOST.values())


def test_we_read_the_padding_as_gaps(recorded):
    for path, seconds in ((recorded[0], 30), (FIXTURE, 24)):
        recording = read_recording(path)
        assert (recording.gaps, recording.duration) == ({1000: 10, 2490: 200, 3790: 768}, seconds)
        assert np.isfinite(recording.data).all()
        assert [(round(mark.time * RATE, 2), mark.text) for mark in recording.marks] == list(TEXTS.items())
    assert np.array_equal(read_recording(recorded[0]).data[:, 3790:], recorded[1][:, 4768:])


def test_a_night_without_the_headset_is_not_padded_and_an_unknown_loss_is(tmp_path):
    (data, info), file = simulate(1), XdfFile(tmp_path / "night.xdf")
    recorder = Recorder(file, "default", 0.0)
    recorder.connected(info)
    for second, lost in ((0, 0), (2, 0), (30_000, 29_997 * RATE)):
        recorder.samples(Chunk(data, second + np.arange(RATE) / RATE, gap=bool(second), lost=lost))
    file.close()
    [eeg] = [each for each in pyxdf.load_xdf(file.path)[0] if each["info"]["type"] == ["EEG"]]
    assert len(eeg["time_stamps"]) == 4 * RATE
    assert read_recording(file.path).gaps == {RATE: 0, 2 * RATE: 29_997 * RATE}


def check_in_mne(raw, data, tolerance):
    notes = [
        (round(each["onset"] * RATE), round(each["duration"] * RATE), each["description"]) for each in raw.annotations
    ]
    assert [note[:2] for note in notes if note[2] == "BAD_ACQ_SKIP"] == list(LOST.items())
    marks = [(500, 0, "boss"), (3000, 0, "=Zo\u00eb <b>  two"), (6000, 0, "late")]
    assert [note for note in notes if note[2] not in ("BAD_ACQ_SKIP", "blink")] == marks
    assert [note[0] for note in notes if note[2] == "blink"].count(pytest.approx(5038, abs=8)) == 1
    assert (raw.ch_names, raw.info["sfreq"], raw.n_times) == (["Fp1", "Fp2"], RATE, data.shape[1])
    np.testing.assert_allclose(1e6 * raw.get_data()[:, 4768:], data[:, 4768:], atol=tolerance)


@pytest.mark.parametrize(("suffix", "tolerance"), [("edf", 0.01), ("bdf", 1e-4)])
def test_an_export_opens_in_mne_and_here(recorded, tmp_path, suffix, tolerance):
    (path, data), out = recorded, tmp_path / f"play.{suffix}"
    out.write_bytes(edf_bytes(source_of(read_recording(path))[1], bdf=suffix == "bdf")[0])
    check_in_mne(mne.io.read_raw(out, verbose="error"), data, tolerance)
    back = read_recording(out)
    assert (back.gaps, back.simulated) == (read_recording(path).gaps, True)
    check_in_mne(back.to_mne(), data, tolerance)


def test_to_mne_and_back(recorded, capfd):
    recording = read_recording(recorded[0])
    raw = recording.to_mne()
    back = Recording.from_mne(raw)
    assert capfd.readouterr() == ("", "")
    check_in_mne(raw, recorded[1], 1e-9)
    assert raw.info["meas_date"].timestamp() == pytest.approx(recording.start_time)
    assert (back.gaps, back.simulated, back.marks[0]) == (
        recording.gaps,
        True,
        Mark(pytest.approx(500 / RATE), 0, "boss"),
    )


def test_an_odd_rate_an_odd_length_missing_values_and_wide_offsets(tmp_path):
    data = simulate(20, "relax")[0][:, :5001] + 60_000
    data[1, 100:110], data[2, 3000] = np.nan, 200_000
    names = ["Fp1", "Fp2", "Schl\u00e4fe links und oben", "Schl\u00e4fe links und unten"]
    recording = Recording.from_array(
        data, 255.31, ["Fp1", "Fp2", "F3", "F4"], marks=[Mark(19, 0.5, "end"), Mark(99, 0, "no")]
    )
    content, [warning] = edf_bytes(source_of(replace(recording, channels=names))[1])
    (tmp_path / "odd.edf").write_bytes(content)
    raw = mne.io.read_raw(tmp_path / "odd.edf", verbose="error")
    notes = {
        each["description"]: raw.info["sfreq"] * np.array([each["onset"], each["duration"]]) for each in raw.annotations
    }
    assert (raw.info["sfreq"], "bdf" in warning, "no" in notes) == (pytest.approx(255.31, abs=1e-3), True, False)
    assert notes["end"] == pytest.approx([19 * 255.31, 0.5 * 255.31], abs=0.01)
    assert notes["BAD_missing_values"] == pytest.approx([100, 10], abs=0.01)
    assert notes["BAD_ACQ_SKIP"] == pytest.approx([5001, 99], abs=0.01)
    assert raw.ch_names == ["Fp1", "Fp2", "Ch3", "Ch4"]


def test_the_command_marks_a_headset_off_the_head_and_overwrites_nothing(data, tmp_path):
    capture, out = data / "thinkgear/off-head.bin", tmp_path / "off.edf"
    run("export", capture, "--out", out)
    raw = mne.io.read_raw(out, verbose="error")
    assert raw.get_data(reject_by_annotation="omit", verbose="error").shape[1] < 512
    before = out.read_bytes()
    assert "never overwritten" in refusal("export", capture, "--out", out)
    assert out.read_bytes() == before
