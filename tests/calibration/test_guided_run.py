"""A guided run when the game, the player, the headset or the disk lets it down."""

import errno
from dataclasses import replace

import pytest

from eegstream._errors import Conflict, EegstreamError
from eegstream.calibration import _session
from eegstream.calibration._calibrator import delete_data
from eegstream.calibration._requests import AnswerStep
from eegstream.training._trials import read_trials


@pytest.fixture
def rig(bench):
    (rig := bench()).guide(wearer="Ana")
    return rig


def is_recording(rig):
    return bool(rig.headset.status()["recordings"])


def choices(step):
    return [each["id"] for each in step["choices"]]


def test_a_step_lasts_as_long_in_the_recording_as_it_says(bench):
    (rig := bench()).guide(wearer="Ana", protocol="fear-relax-clips")
    while (step := rig.play_until("trial"))["condition"] != "fear":
        rig.answer("skip")
    for _ in range(13):  # longer than a calibration may otherwise go without a request
        rig.wear(10)
        rig.wait(10)
    assert (rig.step["id"], rig.step["seconds_left"]) == (step["id"], 8)
    rig.play_until("rating")
    rig.answer(emotion=10)
    assert read_trials(rig.calibrator.session.trial_list)[-1].duration == pytest.approx(138)


def test_a_run_whose_game_has_gone_pauses_and_repeats_the_trial(rig):
    trial = rig.play_until("trial")
    rig.calibrator.guide.is_followed = lambda: False
    rig.wait(9)
    rig.calibrator.guide.attend()
    rig.wait(9)
    assert rig.step["id"] == trial["id"]
    rig.wait(2)
    assert (rig.step["kind"], is_recording(rig)) == ("paused", False)
    rig.guide(wearer="ana")
    assert rig.play_until("ready")["title"] == "Carry on where you left off"
    assert rig.play_until("rating")["condition"] == trial["condition"]
    rig.answer(emotion=2)
    assert rig.calibrator.status().trials == {"baseline": 1, "relax": 1}


@pytest.mark.parametrize(("followed", "seconds"), [(True, 111), (False, 11)])
@pytest.mark.parametrize("stop", ["ready", "rating", "unpleasant"])
def test_a_player_who_hesitates_is_not_recorded_and_finds_the_same_step(rig, stop, followed, seconds):
    step = rig.play_until(stop)
    rig.calibrator.guide.is_followed = lambda: followed
    rig.wait(seconds)
    assert not is_recording(rig)
    rig.wait(600)
    assert rig.step == step
    rig.calibrator.guide.attend()
    rig.play_until("unpleasant")
    rig.play_until("rating")
    rig.answer(emotion=8)
    assert rig.calibrator.status().trials == {"baseline": 1, "relax": 1, "fear": 1}


def test_a_lost_headset_ends_the_trial_and_someone_must_say_to_go_on(rig):
    rig.play_until("trial")
    total = rig.calibrator.guide.describe()["total"]
    rig.wear(2, lambda chunk: replace(chunk, contact=0.0))
    assert (rig.step["kind"], rig.step["title"]) == ("contact", "The headset was lost")
    rig.wear(10, lambda chunk: replace(chunk, contact=0.0))
    rig.wait(111)
    assert (rig.step["kind"], is_recording(rig)) == ("contact", False)
    rig.wear(10)
    assert (rig.step["about"], is_recording(rig)) == ("ready", False)
    assert rig.play_until("trial")["condition"] == "relax"
    assert (rig.calibrator.guide.describe()["total"], is_recording(rig)) == (total, True)


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (lambda rig, _: rig.ask("wearer", wearer="Ben"), "The wearer changed"),
        (lambda rig, _: rig.answer("pause") or rig.answer("stop"), "trials are saved"),
        (lambda rig, _: rig.calibrator.session._recorder.failed(OSError("full")), "full"),
        (lambda _, patch: patch.setattr(_session, "append_trial", full_disk), "No space left"),
        (
            lambda rig, _: delete_data(
                {"default": rig.calibrator}, rig.store, rig.headset.wearer, only_calibrations=False
            ),
            "deleted",
        ),
    ],
)
def test_whatever_ends_a_run_gives_an_outcome_and_stops_the_recording(rig, monkeypatch, mishap, words):
    published = []
    rig.calibrator.guide.publish = published.append
    rig.play_until("trial")
    mishap(rig, monkeypatch)
    assert choices(rig.play_until("unpleasant")) == ["done"]
    outcome = published[-1]["outcome"]
    assert (outcome["live"], words in outcome["message"], is_recording(rig)) == (False, True, False)
    assert outcome["advice"]
    rig.answer("done")
    assert rig.calibrator.guide.attend() is published[-1] is None


def test_a_wrong_answer_or_a_manual_trial_changes_nothing(rig):
    step = rig.play_until("rating")
    for wrong, words in [({"emotion": 12}, "from 1 to 9"), ({"valence": 3}, "from 1 to 9"), ({"choice": "x"}, "skip")]:
        with pytest.raises(EegstreamError, match=words):
            rig.answer(**wrong)
    with pytest.raises(Conflict, match="not the one on show"):
        rig.calibrator.guide.answer(AnswerStep(step=step["id"] - 1, choice="skip"))
    for action in ("start_trial", "end_trial", "train"):
        with pytest.raises(Conflict, match="guided calibration is running"):
            rig.ask(action)
    assert rig.step == step
    rig.calibrator.guide.answer(AnswerStep(step=step["id"] - 1, choice="pause"))
    assert (rig.step["kind"], is_recording(rig)) == ("paused", False)
    rig.answer("go_on")
    rig.answer(emotion=2)
    assert rig.calibrator.status().trials["relax"] == 1


@pytest.mark.parametrize("may_delete", [True, False])
def test_trials_that_feel_alike_are_dropped_only_by_one_who_may_delete(bench, may_delete):
    (rig := bench()).guide(may_delete, wearer="Ana")
    assert ("start_over" in choices(rig.play_until("alike", fear=2))) == may_delete
    rig.answer("start_over" if may_delete else "go_on")
    assert ("relax" in rig.calibrator.status().trials) != may_delete


def test_saved_trials_are_carried_on_and_too_few_give_advice_and_no_model(rig):
    while rig.calibrator.status().untrained < 4:
        rig.play_until("rating")
        rig.play_until("cue")
    rig.calibrator.guide.stop()
    rig.guide(wearer="Ana")
    assert choices(rig.step) == ["go_on", "train", "whole_set", "stop"]
    rig.answer("go_on")
    assert rig.calibrator.guide.describe()["total"] == 1 + 12
    rig.answer("pause")
    rig.answer("train")
    assert choices(rig.play_until()) == ["more", "done", "use"]
    outcome = rig.calibrator.guide.describe()["outcome"]
    assert (outcome["live"], "too few" in outcome["advice"], rig.headset.model) == (False, True, None)
    rig.answer("use")
    assert (rig.calibrator.guide.describe()["outcome"]["live"], rig.headset.model.verified) == (True, False)
