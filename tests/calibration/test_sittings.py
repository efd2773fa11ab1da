"""Ratings, lost headsets and abandoned calibrations."""

from dataclasses import replace

import pytest

from eegstream._errors import Conflict
from eegstream.calibration._course import Course
from eegstream.calibration._requests import EndTrial, StartCalibration, StartTrial
from eegstream.training._examples import load_clips
from eegstream.training._trials import read_trials


def guided(rig, protocol="fear-relax"):
    rig.calibrator.start(StartCalibration(wearer="Ana", protocol=protocol))
    rig.course = Course(rig.calibrator.protocol_named(protocol), rig.calibrator.session)
    rig.course.skip()
    return rig.course


def rate(rig, count, **ratings):
    course, outcomes = rig.course, []
    for _ in range(count):
        name = course.item.condition.name
        course.begin()
        rig.wear(6)
        assert course.finish() is None
        outcomes.append(course.rate(ratings[name] if isinstance(ratings[name], dict) else {"emotion": ratings[name]}))
    return [outcome.kept for outcome in outcomes]


@pytest.mark.parametrize(("relax", "fear"), [(1, 4), (2, 8), (6, 9), (3, 5)])
def test_labels_follow_the_wearers_own_contrast(bench, relax, fear):
    course = guided(rig := bench())
    assert all(rate(rig, 4, relax=relax, fear=fear))
    assert (rig.calibrator.status().trials, course.no_contrast) == ({"fear": 2, "relax": 2}, False)
    assert rate(rig, 1, relax=fear, fear=relax) == [False]


def test_ratings_of_one_side_of_a_dimension_become_high_and_low(bench):
    guided(rig := bench(), "valence-arousal")
    levels = {"excited": (4, 8), "tense": (1, 8), "content": (4, 2), "gloomy": (1, 2)}
    rate(rig, 4, **{name: {"valence": v, "arousal": a} for name, (v, a) in levels.items()})
    labels = {tuple(trial.labels.values()) for trial in read_trials(rig.calibrator.session.trial_list)}
    assert labels == {("high", 8), (1, 8), ("high", 2), (1, 2)}


def test_without_a_contrast_the_guide_steps_in_after_four_trials(bench):
    course = guided(rig := bench())
    rate(rig, 3, relax=2, fear=2)
    assert not course.no_contrast
    rate(rig, 1, relax=2, fear=2)
    assert course.no_contrast
    course.start_over()
    assert (rig.calibrator.status().trials, course.total, course.no_contrast) == ({}, 16, False)


def test_a_lost_headset_does_not_use_up_the_repeat(bench):
    course = guided(rig := bench())
    before = course.item, course.total
    for _ in range(3):
        course.begin()
        rig.wear(8, lambda chunk: replace(chunk, contact=0.0))
        assert "starts over" in course.finish().message
    assert (course.item, course.total) == before


def test_the_default_conditions_look_alike_and_a_refresh_is_short(bench):
    protocol = guided(bench()).protocol
    assert len({(each.visual, each.seconds) for each in protocol.conditions}) == 1
    assert protocol.prompt_in_cue
    assert sum(each.seconds + protocol.cue_seconds + 3 for each in protocol.for_refresh().conditions) < 45


def test_only_protocols_that_fit_the_headset_are_offered(bench):
    rig = bench("simulator:channels=1")
    offered = [protocol.name for protocol in rig.calibrator.fitting_protocols()]
    assert "fear-relax" in offered
    assert "valence-arousal-clips" not in offered
    with pytest.raises(Conflict, match="needs other electrodes"):
        guided(rig, "valence-arousal-clips")
    rig.headset.engine = None
    assert rig.calibrator.fitting_protocols() == []


def test_an_abandoned_calibration_stops_recording_and_the_next_trial_resumes_it(bench):
    rig = bench()
    calibrator = rig.calibrator

    def trial(emotion, pause=0):
        calibrator.start_trial(StartTrial(emotion=emotion))
        rig.wear(6)
        rig.wait(pause)
        calibrator.end_trial(EndTrial(group="1"))
        assert calibrator.last.kept

    calibrator.start(StartCalibration(wearer="Ana"))
    trial("fear")
    rig.wait(100)
    rig.headset.mark("a game's mark is no sign of a calibration")
    assert [each["purpose"] for each in rig.headset.status()["recordings"]] == ["calibration"]
    rig.wait(15)
    sizes = [file.stat().st_size for file in calibrator.session.folder.glob("*.xdf")]
    rig.wear(5)
    assert (rig.headset.status()["recordings"], calibrator.status().recording) == ([], False)
    assert sizes == [file.stat().st_size for file in calibrator.session.folder.glob("*.xdf")]
    trial("relax", pause=115)
    assert (rig.headset.status()["recordings"], "Recording stopped" in calibrator.last.message) == ([], True)
    clips = load_clips(read_trials(calibrator.session.trial_list))
    assert [clip.span[1] - clip.span[0] for clip in clips] == [6 * 128] * 2
    assert [len({getattr(clip.trial, key) for clip in clips}) for key in ("file", "session", "group")] == [2, 1, 1]


@pytest.mark.parametrize(
    ("start", "sign_of_life", "recorded"),
    [({}, "mark", 2), ({"seconds": 200}, "mark", 6), ({}, "alive", 10), ({"seconds": 400}, "alive once", 10)],
)
def test_only_a_stated_length_or_alive_keeps_a_long_trial_recording(bench, start, sign_of_life, recorded):
    (rig := bench()).ask("start", wearer="Ana")
    rig.ask("start_trial", emotion="fear", **start)
    running = []
    for turn in range(10):
        rig.wait(50)
        running.append(rig.calibrator.status().recording)
        rig.headset.mark("boss")
        if sign_of_life == "alive" or (sign_of_life, turn) == ("alive once", 0):
            rig.ask("alive")
    assert running == [True] * recorded + [False] * (10 - recorded)
