import csv
import io
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import pyxdf

import eegstream
from eegstream._errors import EegstreamError
from eegstream.cli._review import review
from eegstream.recordings._xdf_play import Play, Track, read_play
from eegstream.reports._history import OutputHistory, changes, kind_of
from eegstream.reports._review import render_review
from eegstream.reports._rows import play_table
from eegstream.training._trials import find_trial_list
from rigs.process import run

[RELEASED] = (Path(__file__).parents[1] / "fixtures/v1").rglob("*.xdf")


def track(values, marks=(), name="default"):
    """One state a second; None is a hop without contact."""
    states = [
        {"headset": name, "time": 1e9 + i, "lsl_time": i, "valid": False, "reason": "no_contact", "outputs": {}}
        for i in range(len(values))
    ]
    for state, value in zip(states, values, strict=True):
        if value is not None:
            output = {"label": "low", "value": value, "sure": value != 0}
            state.update(valid=True, reason=None, outputs={"valence": output})
    return Track(name, states, list(marks), events={"blink": [0.5, 0.7]})


def rows(play):
    return list(csv.DictReader(io.StringIO(play_table(play).decode("utf-8-sig"), newline="")))


def test_a_response_leaves_out_invalid_signal():
    values = [0.0] * 11 + [0.5] * 19 + [0.0] * 11 + [None] * 4 + [0.7] * 15 + [0.0] * 11 + [None] * 20
    history = OutputHistory(track(values), 0)
    assert changes(history.around(history.curves["valence"]["valence"], [10.9, 40.9, 70.9])) == pytest.approx(
        [0.5, 0.7]
    )
    assert [(each.start, each.end) for each in history.invalid] == [(40, 44), (70, 90)]
    assert [(each.start, each.end) for each in history.unsure["valence"]] == [(-1, 10), (29, 40), (59, 70)]


def test_marks_stay_text_and_numbers_stay_numbers():
    texts = ["=1+1", " @SUM(A1)", '<script>alert("x")</script>', "two\nlines, \u00e9"]
    play = Play("a.xdf", [track([None, -0.5, 0.25, 0.0], enumerate(texts)), track([None], name="dead")], [])
    table = rows(play)
    assert [row["marks"] for row in table] == ["'=1+1", "' @SUM(A1)", *texts[2:], ""]
    assert [row["valence_value"] for row in table] == ["", "-0.5", "0.25", "0.0", ""]
    assert [row["blinks"] for row in table] == ["0", "2", "0", "0", "2"]
    tags, shown, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), shown.append
    parser.feed(render_review(play).decode())
    assert "script" not in tags
    assert set(texts) <= set(shown)
    assert any("UNCALIBRATED" in text for text in shown)
    assert any("never valid" in text for text in shown)


def test_events_are_counted_after_each_kind_of_mark():
    played = track([0.5] * 101, [(10, "scare"), (11, "scare"), (50, "scare"), (70, "door")])
    played.events |= {"clench": [], "flinch": [9.0, 11.3, 50.4, 53.0]}
    history = OutputHistory(played, 0)
    assert history.reactions("flinch", history.kinds()["scare"]) == (2, pytest.approx(4 * 5.2 / 100))
    assert history.reactions("flinch", history.kinds()["door"])[0] == 0
    play = Play("a.xdf", [played, track([0.5], name="older")], [])
    assert b"<td>flinches</td><td>2</td><td>0.2</td>" in render_review(play)
    assert render_review(play).count(b"Clenches: 0.") == 1
    assert [rows(play)[index]["flinches"] for index in (11, 12, 13, -1)] == ["0", "1", "0", ""]


def test_the_page_has_the_dashboards_colours_and_leaves_out_calibrations_bookkeeping():
    played = track([0.5] * 9, [(1, '{"event": "trial_end"}'), (2, '{"event": ""}'), (3, "trial_end of level 2")])
    for state in played.states:
        state["outputs"]["emotion"] = {"label": "fear", "sure": True, "probabilities": {"fear": 0.9, "relax": 0.1}}
    page = render_review(Play("a.xdf", [played], [])).decode()
    style = (Path(eegstream.__file__).parent / "dashboard/base.css").read_text()
    for name, tone in (("fear", "hot"), ("relax", "cool")):
        colour = re.search(f"--{tone}: (#[0-9a-f]+)", style)[1]
        assert f'{colour}"></i>{name}' in page
    assert page.count("100%.") == 1
    assert re.findall("Mark: (trial_end[^(]*)", page) == ["trial_end of level 2 "]


def test_trials_of_one_class_are_one_kind():
    assert kind_of('{"event": "trial_start", "emotion": "fear", "valence": 2}') == "trial_start fear"
    assert kind_of("[" * 5000) == "[" * 5000


def test_a_released_recording_is_read_as_pyxdf_reads_it():
    streams = {each["info"]["type"][0]: each for each in pyxdf.load_xdf(RELEASED, dejitter_timestamps=False)[0]}
    play = read_play(RELEASED)
    [found] = play.tracks
    assert np.array_equal(found.signals[0].data, streams["EEG"]["time_series"].T)
    assert [[text] for _, text in found.marks] == streams["Markers"]["time_series"]
    assert len(rows(play)) == len(streams["EmotionJSON"]["time_stamps"])
    assert b"SIMULATED" in render_review(play)
    assert b"Clenches" not in render_review(play)
    assert b"does not store whether" in render_review(play)


def test_a_cut_file_is_reviewed_and_so_is_a_foreign_one(tmp_path):
    raw, path = RELEASED.read_bytes(), tmp_path / "a.xdf"
    path.write_bytes(raw[: len(raw) // 2])
    assert b"cut short" in render_review(read_play(path))
    path.write_bytes(raw.replace(b"eegstream_format", b"somebodys_format"))
    run("review", path, "--out", tmp_path / "a.html")
    assert "by the rough index" in (tmp_path / "a.html").read_text("utf-8")


def test_only_a_page_or_a_table_of_outputs_is_replaced(tmp_path):
    page, table, trials = tmp_path / "a.html", tmp_path / "a.csv", tmp_path / "trials.csv"
    review(RELEASED, page, table)
    review(RELEASED, page, table)
    trials.write_text("file,emotion\n")
    for out, other in ((trials, None), (None, trials), (table, None), (tmp_path, None)):
        with pytest.raises(EegstreamError, match="left alone"):
            review(RELEASED, out, other)
    assert trials.read_text() == "file,emotion\n"


def test_a_folder_stands_for_its_only_trial_list(tmp_path):
    with pytest.raises(EegstreamError, match="folder without"):
        find_trial_list(tmp_path)
    for name in "ab":
        (tmp_path / name).mkdir()
    (tmp_path / "a/trials.csv").touch()
    assert find_trial_list(tmp_path) == find_trial_list(tmp_path / "a") == tmp_path / "a/trials.csv"
    (tmp_path / "b/trials.csv").touch()
    with pytest.raises(EegstreamError, match="2 trial lists"):
        find_trial_list(tmp_path)
