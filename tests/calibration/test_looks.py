import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration import ORDERS, calibrate, prepared, relabelled
from eegstream._errors import EegstreamError
from eegstream.calibration import _job
from eegstream.calibration._sequential import Budget, difference_test
from eegstream.model._model_file import read_model
from eegstream.training._evaluate import Plan, evaluate
from eegstream.training._examples import load_clips
from eegstream.training._order import unmixed
from eegstream.training._recipes import load_recipe
from eegstream.training._trials import read_trials
from rigs.process import wait_for


def write_list(data, folder, order):
    """A's are cut from rest and B's from the arithmetic that follows it."""
    onsets = {"A": iter(range(0, 120, 7)), "B": iter(range(120, 173, 7))}
    rows = [f"{data}/rest-then-task/s01.edf,{each},{next(onsets[each])},7" for each in order]
    (folder / "trials.csv").write_text("\n".join(["file,emotion,onset,duration", *rows]))
    return folder / "trials.csv"


def one_person(data, folder, n_trials):
    header, *rows = (data / "one-electrode/relax-awake.csv").read_text().splitlines()
    (folder / "trials.csv").write_text("\n".join([header, *(f"{data}/one-electrode/{row}" for row in rows[:n_trials])]))
    return folder / "trials.csv"


def test_trials_in_blocks_get_no_verdict_however_they_are_listed(data, tmp_path):
    trials = write_list(data, tmp_path, "AB" * 8)
    scored = evaluate(read_trials(trials), Plan(load_recipe("auto"), "emotion")).as_json()
    found = _job.run(trials, "auto", tmp_path / "m.eegmodel")
    assert scored["verdict"] == "not_shown"
    assert "A B B A" in scored["summary"]
    assert found["look"]["outcome"] == "unmixed"
    assert not read_model(tmp_path / "m.eegmodel").verified


@pytest.mark.parametrize(("starts", "in_blocks"), [(range(16), True), ([None] * 16, False), ([5] * 16, False)])
def test_files_are_in_blocks_only_if_their_order_is_known(data, tmp_path, starts, in_blocks):
    clips = load_clips(read_trials(write_list(data, tmp_path, "A" * 8 + "B" * 8)))
    apart = [
        replace(
            clip, trial=replace(clip.trial, file=tmp_path / str(i)), recording=replace(clip.recording, start_time=t)
        )
        for i, (clip, t) in enumerate(zip(clips, starts, strict=True))
    ]
    assert unmixed(prepared(apart)[1]).all() == in_blocks


def test_which_orders_are_refused(data, tmp_path):
    _, task = prepared(load_clips(read_trials(one_person(data, tmp_path, 16))))
    refused = [name for name, order in ORDERS.items() if unmixed(relabelled(task, order, False)).all()]
    assert refused == ["two blocks", "nearly so", "four runs"]


def test_a_real_wearer_is_ready_after_twelve_trials_and_the_test_is_exact(data, tmp_path):
    frontend, task = prepared(load_clips(read_trials(one_person(data, tmp_path, 16))))
    assert calibrate(frontend, task) == [(12, "ready", True)]
    task, groups = task.subset(task.trial < 8), ["AABB", "ABAB", "ABBA", "BAAB", "BABA", "BBAA"]
    found = np.array([difference_test(relabelled(task, a + b, True))[0] for a in groups for b in groups])
    assert all(np.mean(found <= level) <= level + 1e-9 for level in found)


@pytest.mark.parametrize("step", [1, 4, 16])
def test_any_number_of_looks_spends_one_chance_in_twenty(step):
    budget, levels = Budget(), []
    for size in range(8, 200, step):
        before, budget = budget, budget.spend(list(map(str, range(size))), np.arange(1, 4001) / 4000)
        levels.append(budget.level * (budget is not before))
        assert budget.spend(budget.trials, np.array([1e-6])) is budget
    assert 0.04 < sum(levels) <= 0.05


def test_training_again_remembers_what_earlier_looks_spent(data, tmp_path):
    out, ledger = tmp_path / "m.eegmodel", tmp_path / "looks.json"
    assert _job.run(one_person(data, tmp_path, 12), "auto")["look"]["outcome"] == "ready"
    seen = json.loads(ledger.read_text())["targets"]["emotion"]["trials"]
    spent = {"left": 0.001, "looks": 9.0, "level": 0.0005, "trials": seen, "shown": False}
    ledger.write_text(json.dumps({"format_version": 1, "targets": {"emotion": spent}}))
    assert _job.run(one_person(data, tmp_path, 16), "auto", out)["look"]["outcome"] == "hopeless"
    assert not read_model(out).verified
    ledger.unlink()
    ledger.mkdir()
    with pytest.raises(EegstreamError, match="Cannot write"):
        _job.run(tmp_path / "trials.csv", "auto")


def test_a_game_learns_that_it_can_finish_while_its_trials_go_on(bench):
    rig = bench()
    rig.ask("start", wearer="Ana")
    for emotion in ["relax", "fear", "fear", "relax"] * 3:
        assert not rig.calibrator.status().looking
        rig.ask("start_trial", emotion=emotion)
        rig.wear(8)
        rig.ask("end_trial")
    rig.ask("start_trial", emotion="fear")
    assert rig.calibrator.status().looking
    wait_for(lambda: not rig.calibrator.status().looking, 60)
    status = rig.calibrator.status()
    assert (status.look.outcome, status.look.trials, status.trial_running, status.training) == ("ready", 12, True, None)
    rig.ask("train")
    wait_for(lambda: rig.calibrator.status().training.state != "running", 60)
    assert rig.calibrator.status().training.activated
