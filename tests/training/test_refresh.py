import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eegstream._errors import EegstreamError
from eegstream.model._model_file import read_model, save_model
from eegstream.sources._simulator import FEELINGS, Brain, SimulatorOptions
from eegstream.training._evaluate import Plan, evaluate
from eegstream.training._examples import compute_examples, load_clips
from eegstream.training._new_day import with_new_day
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._refresh import refresh
from eegstream.training._task import make_task
from eegstream.training._train import fit_head, train
from eegstream.training._trials import read_trials

AUTO = load_recipe("auto")
RATINGS = {"fear": "2,8", "relax": "8,2"}
V1 = Path(__file__).parents[1] / "fixtures" / "v1"


def signal(feeling, seed, changed, seconds=11):
    """A changed signal has 2.5 times the gain, and is slowed so that alpha lies at 8.9 Hz."""
    brain = Brain(SimulatorOptions(seed=seed, rate=288 if changed else 256))
    brain.feeling = FEELINGS[feeling]
    chunks = brain.chunks()
    data = np.hstack([next(chunks).data for _ in range(2 * seconds)])
    return data[:, : 256 * seconds] * (2.5 if changed else 1)


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    """Six trials a class on day one, then two a class on a changed day two."""
    folder = tmp_path_factory.mktemp("days")
    rows = ["file,emotion,valence,arousal,session,sample_rate"]
    for index, feeling in enumerate(["fear", "relax"] * 8):
        data = signal(feeling, index, index >= 12)
        np.savetxt(folder / f"{index}.csv", data.T, "%.3f", ",", header="Fp1,Fp2,F3,F4", comments="")
        rows.append(f"{index}.csv,{feeling},{RATINGS[feeling]},Day {1 + (index >= 12)},256")
    (folder / "trials.csv").write_text("\n".join(rows))
    return read_trials(folder / "trials.csv")


@pytest.fixture(scope="module")
def clips(trials):
    return load_clips(trials)


@pytest.fixture(scope="module")
def stored(clips):
    return train("sam", AUTO, clips[:12], Runner(), ["emotion"])[0]


def today(model, feeling):
    data = signal(feeling, 99, True, 40)[-len(model.channels) :]
    return [model.predict(window) for window in np.split(data, 10, axis=1)]


def test_a_refresh_makes_a_changed_signal_familiar_and_sure(stored, clips, tmp_path):
    model, report = refresh(stored, AUTO, clips[:14], "Day 2", Runner())
    save_model(model, tmp_path / "sam.eegmodel")
    model = read_model(tmp_path / "sam.eegmodel")
    assert json.loads(json.dumps(report))["targets"]["emotion"]["familiar_before"] < 0.1
    assert "2 trials prove little" in report["summary"]
    assert model.verified
    assert "new_day_accuracy" in model.heads[0].info
    for feeling in FEELINGS:
        assert not any(result.familiar for result in today(stored, feeling) if result.outputs)
        outputs = [result.outputs["emotion"] for result in today(model, feeling) if result.outputs]
        assert {output["label"] for output in outputs} == {feeling}
        assert sum(output["sure"] for output in outputs) > len(outputs) / 2
    assert refresh(model, AUTO, clips, "Day 2", Runner())[1]["targets"]["emotion"]["familiar_before"] > 0.9


def test_trials_that_contradict_the_earlier_ones_end_the_verdict(stored, clips):
    swapped = [replace(a, trial=b.trial) for a, b in zip(clips[12:14], clips[13:11:-1], strict=True)]
    model, report = refresh(stored, AUTO, clips[:12] + swapped, "Day 2", Runner())
    assert stored.verified
    assert not model.verified
    assert "no label will be sure" in report["summary"]


def test_a_missing_class_is_named(stored, clips):
    with pytest.raises(EegstreamError, match=r'emotion "relax".*record that trial'):
        refresh(stored, AUTO, clips[:13], "Day 2", Runner())
    short = replace(clips[13], span=(0, 256))
    with pytest.raises(EegstreamError, match=r'emotion "relax".*record that trial'):
        refresh(stored, AUTO, [*clips[:13], short], "Day 2", Runner())


def test_today_alone_gives_no_verdict(stored, clips):
    assert not refresh(stored, AUTO, clips[12:14], "Day 2", Runner())[0].verified


def test_a_regression_of_format_1_is_refreshed(clips):
    old = read_model(V1 / "regression.eegmodel")
    model, report = refresh(old, load_recipe(old.recipe), clips[:14], "Day 2", Runner())
    assert list(report["targets"]) == [head.target for head in old.heads]
    assert all(result.familiar for result in today(model, "fear") if result.outputs)


def test_sessions_are_scored_without_the_refresh_trials(trials):
    result = evaluate(trials, Plan(AUTO, "emotion", "session", hop=1, refresh=1)).as_json()
    assert result["n_trials"] == 12
    assert result["balanced_accuracy"] > 0.9
    assert result["familiar_share"] > 0.9
    plain = evaluate(trials, Plan(AUTO, "emotion", "session", hop=1)).as_json()
    assert plain["n_trials"] == 16
    assert plain["familiar_share"] < 0.1
    assert plain["sure_share"] == 0


def test_a_session_with_no_trial_left_is_skipped_and_said(trials):
    result = evaluate(trials, Plan(AUTO, "emotion", "session", hop=1, refresh=2))
    assert result.overall.n_trials == 8
    assert any('Session "day 2" of "default" is skipped' in warning for warning in result.warnings)


def test_what_cannot_be_scored_by_session_is_refused(trials):
    plan = Plan(AUTO, "emotion", "session", hop=4)
    with pytest.raises(EegstreamError, match="only one session"):
        evaluate(trials[:4], plan)
    with pytest.raises(EegstreamError, match=r'its file as one.*column called "session"'):
        evaluate([replace(trial, session=None) for trial in trials[:4]], plan)
    with pytest.raises(EegstreamError, match="lower --refresh"):
        evaluate(trials[10:14], replace(plan, refresh=1))
    with pytest.raises(EegstreamError, match="Add --split session"):
        evaluate(trials, replace(plan, split="trial", refresh=1))


def test_evaluate_and_a_model_say_the_same_of_a_new_day(stored, trials, clips):
    examples = compute_examples(stored.frontend, clips, 1, Runner())
    task = make_task(examples, "emotion", AUTO, "trial")
    head = with_new_day(fit_head(AUTO, stored.frontend, task, "trial", Runner()), AUTO, examples, task, Runner())
    result = evaluate(trials, Plan(AUTO, "emotion", hop=1)).as_json()
    assert (result["summary"], result["new_day_accuracy"]) == (head.info["summary"], head.info["new_day_accuracy"])
    assert "new_day_accuracy" not in stored.heads[0].info


@pytest.mark.parametrize(
    ("second", "is_new_day"),
    [("20261220-230005", False), ("20261221-001500", False), ("20261221-090000", True), ("morning", True)],
)
def test_only_another_day_is_called_a_new_day(clips, second, is_new_day):
    sessions = ["20261220-230000"] * 4 + [second] * 4
    two = [replace(clip, trial=replace(clip.trial, session=name)) for clip, name in zip(clips, sessions, strict=False)]
    info = train("sam", AUTO, two, Runner(), ["emotion"], hop=2, probe=False)[0].heads[0].info
    assert ("new_day_accuracy" in info, "without a refresh" in info["summary"]) == (is_new_day, is_new_day)


def test_a_stored_model_is_not_tested_on_what_it_learnt(stored, clips):
    pairs = zip(clips[:2], clips[1::-1], strict=True)
    swapped = [replace(a, trial=replace(a.trial, place="new", labels=b.trial.labels)) for a, b in pairs]
    _, report = refresh(stored, AUTO, clips[2:12] + swapped, "Day 1", Runner(), lambda trial: trial.place == "new")
    assert report["n_trials"] == 2
    assert report["targets"]["emotion"]["accuracy_before"] < 0.2


def test_a_list_may_keep_its_own_session_id(tmp_path):
    (tmp_path / "a.csv").touch()
    (tmp_path / "list.csv").write_text("file,emotion,session_id\na.csv,fear,7")
    (trial,) = read_trials(tmp_path / "list.csv")
    assert trial.sitting == str(trial.file)


def test_a_refresh_holds_on_real_days(data):
    trials = read_trials(data / "two-days" / "trials.csv")
    plan = Plan(AUTO, "emotion", "session", hop=1, channels=["Fp1"], refresh=1)
    assert evaluate(trials, plan).overall.value >= 0.7
