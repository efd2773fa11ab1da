import json
from dataclasses import replace

import numpy as np
import pytest

from eegstream import load_model
from eegstream.engine._smoothing import Smoother
from eegstream.model._result import class_output, confidence
from eegstream.training._examples import compute_examples, load_clips, plan_frontend
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._reliability import nested_reliability
from eegstream.training._task import make_task
from eegstream.training._trials import read_trials
from eegstream.training._validation import cross_validate
from rigs.process import run
from rigs.signals import simulate, train_model, write_trials


def test_outside_its_region_a_model_falls_towards_chance(model_file):
    model, (window, _) = load_model(model_file), simulate(4, "fear")
    results = [model.predict(gain * window) for gain in (1, 0.4, 0.15)]
    assert [(each.valid, each.familiar) for each in results] == [(True, True), (True, False), (True, False)]
    assert [all(output["sure"] for output in each.outputs.values()) for each in results] == [True, False, False]
    assert confidence(results[2].outputs["emotion"]) < 0.51
    assert abs(results[2].outputs["arousal"]["value"]) < 0.02


@pytest.mark.parametrize("recipe", ["asp", "stft-lda", "fractal-svr", "riemann", "kfep"])
def test_every_kind_of_feature_knows_its_own_signal(simulated_trials, recipe):
    model, (data, _) = train_model(simulated_trials, recipe, targets=["valence"]), simulate(30, "fear", seed=99)
    starts = range(0, data.shape[1] - model.window_samples, 256)
    assert np.mean([model.predict(data[:, i : i + model.window_samples]).familiar for i in starts]) >= 0.9


def test_a_model_that_was_not_shown_to_work_is_never_sure(tmp_path):
    model = train_model(write_trials(tmp_path, per_class=2))
    outputs = model.predict(simulate(4, "fear")[0]).outputs
    assert (model.verified, outputs["emotion"]["label"]) == (False, "fear")
    assert not any(output["sure"] for output in outputs.values())


def test_a_smoothed_label_is_not_sure_while_it_lags():
    smoother = Smoother(0.25)
    seen = [
        smoother.update({"emotion": class_output({"a": share, "b": 1 - share}) | {"sure": True}})["emotion"]
        for share in [0.95] + [0.05] * 12
    ]
    sure = [(each["label"], confidence(each) >= 0.7) for each in seen if each["sure"]]
    assert sure[0] == ("a", True)
    assert set(sure[1:]) == {("b", True)}
    assert not seen[1]["sure"]


def test_no_threshold_sees_the_labels_of_the_scored_trials(data):
    clips, recipe = load_clips(read_trials(data / "one-electrode/relax-awake.csv", "s01")), load_recipe("auto")
    examples = compute_examples(plan_frontend(recipe, clips), clips, 1.0, Runner())
    task = make_task(examples, "emotion", recipe, "trial")
    held, folds = cross_validate(recipe, examples.frontend, task, "trial", Runner())
    flipped = replace(task, y=np.where(folds[0], 1 - task.y, task.y))
    real, wrong = (
        nested_reliability(recipe, examples.frontend, each, held.scores, folds, Runner()).of_rows(folds[0])
        for each in (task, flipped)
    )
    assert np.array_equal(real.stated, wrong.stated)
    assert np.array_equal(real.sure, wrong.sure)
    assert np.array_equal(real.right, ~wrong.right)


def test_accuracy_and_sure_labels_on_real_people(data, tmp_path):
    report, shown = tmp_path / "report.html", 0
    for name, target in (("focus-rest", 0.79), ("relax-awake", 0.85)):
        result = json.loads(run("evaluate", data / f"one-electrode/{name}.csv", "--json", "--report", report).stdout)
        assert result["balanced_accuracy"] >= target
        assert result["sure_accuracy"] >= 0.9
        assert result["sure_share"] >= 0.4
        assert result["familiar_share"] >= 0.95
        assert "stated against real confidence" in report.read_text()
        assert "Eyes alone" in report.read_text()
        shown += sum(each["verdict"] == "above_chance" for each in result["subjects"].values())
    assert shown >= 29
