from dataclasses import replace

import pytest

from eegstream import EegstreamError
from eegstream.training._examples import load_clips
from eegstream.training._trials import read_trials

CLEAN = "file,subject,emotion,valence,onset\nrec/m\u00e4rz.edf,s1,fear,2.5,0.25\nrec/b.edf,s1,relax,high,\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "rec").mkdir()
    for name in ("m\u00e4rz.edf", "b.edf"):
        (tmp_path / "rec" / name).touch()

    def read(content, subject=None):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        trials = read_trials(tmp_path / "t.csv", subject)
        return [replace(trial, place="", subject=trial.subject.lower()) for trial in trials]

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("/", "\\").replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", ";").replace("2.5", "2,5").replace("0.25", "0,25"),
        CLEAN.upper(),
        "My trials,,\n\n" + CLEAN.replace(",", " , ").replace("\n", "\n,,,\n"),
    ],
    ids=range(6),
)
def test_lists_as_people_save_them(read, content):
    assert read(content) == read(CLEAN)
    assert read(content)[0].labels == {"emotion": "fear", "valence": 2.5}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.5", "12", 'row 2: valence must be a rating from 1 to 9, "high" or "low", not "12"'),
        ("2.5", "2,5", "row 2 has more values"),
        ("0.25", '"1,250"', "row 2: the comma"),
        ("b.edf", "c.edf", 'row 3: there is no file "rec/c.edf"'),
        ("relax,high", ",", "row 3 has no label"),
        ("s1,relax", ",relax", "row 3 names no subject"),
        ("file", "path", 'header with the column "file"'),
        ("onset", "emotion", "two columns"),
        ("onset", "onset (ms)", 'Call it "onset"'),
        ("subject", "subjcet", 'Call it "subject"'),
    ],
)
def test_mistakes_name_the_row(read, old, new, message):
    with pytest.raises(EegstreamError, match=message):
        read(CLEAN.replace(old, new))


def test_an_unknown_subject_lists_the_known(read):
    with pytest.raises(EegstreamError, match="Choose one of s1"):
        read(CLEAN, "s2")


def test_a_trial_beyond_its_recording_is_refused(simulated_trials):
    with pytest.raises(EegstreamError, match=r"reaches 5000 s, but .* lasts 8 s"):
        load_clips([replace(read_trials(simulated_trials)[0], onset=5000)])


def test_a_recording_in_place_of_a_list_is_named_as_that(simulated_trials, caplog):
    with pytest.raises(EegstreamError, match="is a recording, not a trial list"):
        read_trials(simulated_trials.with_name("0.edf"))
    assert not caplog.text
