import csv
import zipfile

import edfio
import numpy as np
import pytest

import eegstream
from eegstream import EegstreamError
from eegstream.cli._trials import trials
from eegstream.training._trials import read_trials

NOTES = [
    (1, 4, "boss"),
    (10, None, "calm"),
    (11, None, "blink"),
    (12, 1, "BAD_no_contact"),
    (16, None, "\x1b[2Jx=1"),
    (26, None, "calm"),
]
MARKS = ["boss=fear", "calm=Relax"]


def write(path, notes=NOTES, seconds=30):
    path.parent.mkdir(parents=True, exist_ok=True)
    signal = edfio.EdfSignal(np.random.default_rng(0).normal(0, 20, seconds * 128), 128, label="Fp1")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)
    return path


def spans(path):
    return [(trial.labels["emotion"], trial.onset, trial.duration) for trial in read_trials(path)]


def test_a_trial_lasts_as_its_mark_or_up_to_the_next_or_as_stated(tmp_path, caplog):
    file, out = write(tmp_path / "eeg/a.edf"), tmp_path / "lists/trials.csv"
    trials([file, file], MARKS, out=out)
    assert spans(out) == [("fear", 1, 4), ("relax", 10, 6), ("relax", 26, 4)]
    assert out.read_text().splitlines()[:2] == ["file,emotion,onset,duration", "../eeg/a.edf,fear,1,4"]
    trials([file], [*MARKS, r"\x1b[2Jx=1=joy"], duration=7, out=out)
    assert spans(out) == [("fear", 1, 7), ("relax", 10, 7), ("joy", 16, 7), ("relax", 26, 4)]
    assert all(words in caplog.text for words in ["cuts short: 1", "another label: 1"])
    assert "shorter" not in caplog.text
    trials([file], MARKS, duration=2, out=out)
    assert "which training would leave out: 3" in caplog.text


def test_without_a_mark_it_shows_them(tmp_path, capsys):
    trials([write(tmp_path / "a.edf")], out=tmp_path / "trials.csv")
    shown = capsys.readouterr().out
    assert all(words in shown for words in ['2 x "calm"', r'1 x "\x1b[2Jx=1"'])
    assert not (tmp_path / "trials.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mark": ["boss=fear", "Calm=relax"]}, r'(?s)No mark is called "Calm".*2 x "calm".*1 x "boss"'),
        ({"mark": ["boss"]}, "must be TEXT=LABEL"),
        ({"mark": ["boss=@SUM(A1)"]}, "no usable label"),
        ({"mark": ["boss=fear", "boss=joy"]}, "two labels"),
        ({"duration": float("nan")}, "above 0"),
        ({"out": None}, "Add --out"),
    ],
)
def test_refusals_write_nothing(tmp_path, options, message):
    with pytest.raises(EegstreamError, match=message):
        trials([write(tmp_path / "a.edf")], **{"mark": MARKS, "out": tmp_path / "trials.csv"} | options)
    assert not (tmp_path / "trials.csv").exists()


def test_other_files_are_not_overwritten(tmp_path):
    file = write(tmp_path / "a.edf")
    (tmp_path / "eeg.csv").write_text("time,Fp1\n0,1\n")
    (tmp_path / "rated.csv").write_text("file,emotion,valence\na.edf,fear,2\n")
    for out in tmp_path.iterdir():
        before = out.read_bytes()
        with pytest.raises(EegstreamError, match="Choose another --out"):
            trials([file], MARKS, out=out)
        assert out.read_bytes() == before
    with pytest.raises(EegstreamError, match="Cannot write"):
        trials([file], MARKS, out=file / "trials.csv")


@pytest.mark.parametrize("name", ["=1+1.edf", "#1, \u00e9t\u00e9.edf"])
def test_a_files_name_stays_text(tmp_path, name):
    trials([write(tmp_path / name)], MARKS, out=tmp_path / "trials.csv")
    assert list(csv.reader((tmp_path / "trials.csv").read_text("utf-8-sig").splitlines()))[1][0] == f"./{name}"
    assert read_trials(tmp_path)[0].file == (tmp_path / name).resolve()


def test_a_bids_folder_has_subjects_and_sessions(tmp_path):
    for folder in ["sub-01/ses-a", "sub-01/ses-b", "sub-02", "derivatives/clean/sub-01"]:
        stem = tmp_path / folder / "eeg" / f"{folder.removeprefix('derivatives/clean/').replace('/', '_')}_task-play"
        write(stem.with_name(f"{stem.name}_eeg.edf"), [])
        stem.with_name(f"{stem.name}_events.tsv").write_text("onset\tduration\ttrial_type\n2\tn/a\tboss\n9\t0\tend\n")
    trials([tmp_path], ["boss=fear"], out=tmp_path / "trials.csv")
    found = [(trial.subject, trial.session, trial.duration) for trial in read_trials(tmp_path)]
    assert found == [("sub-01", "ses-a", 7), ("sub-01", "ses-b", 7), ("sub-02", "sub-02", 7)]
    with pytest.raises(EegstreamError, match="is no BIDS folder"):
        trials([tmp_path / "derivatives"])


def test_from_a_recording_to_a_model(tmp_path, data):
    parts = [eegstream.read_recording(data / f"horror-relax/p01-{name}.edf") for name in ("fear", "relax")]
    rate, notes = round(parts[0].sample_rate), [(8 * i, None, ("boss", "calm")[i % 2]) for i in range(8)]
    samples = np.concatenate([parts[i % 2].data[0, 4 * i * rate :][: 8 * rate] for i in range(8)])
    signal = edfio.EdfSignal(samples, rate, label="Fp1", physical_dimension="uV")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(tmp_path / "a.edf")
    with pytest.raises(EegstreamError, match="eegstream trials"):
        eegstream.train(tmp_path / "a.edf")
    trials([tmp_path / "a.edf"], MARKS, out=tmp_path / "trials.csv")
    eegstream.train(tmp_path / "trials.csv", hop=1).save(tmp_path / "a.eegmodel")
    assert b"relax" in zipfile.ZipFile(tmp_path / "a.eegmodel").read("model.json")
