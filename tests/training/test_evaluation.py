import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat
from scipy.stats import permutation_test
from sklearn.metrics import balanced_accuracy_score

from benchmarks.accuracy import people, random_label_scores
from eegstream import load_model, read_recording
from eegstream.training._evaluate import Plan, evaluate
from eegstream.training._folds import group_folds
from eegstream.training._recipes import load_recipe
from eegstream.training._scores import HeldOut, score
from eegstream.training._trials import read_trials
from rigs.process import refusal, run
from rigs.signals import simulate, train_model, write_edf, write_trials


def held_out(labels, predicted, groups):
    trial = np.repeat(np.arange(len(labels)), len(predicted) // len(labels))
    truth = np.array(labels, dtype=float)[trial]
    return HeldOut(["a", "b"], truth, np.eye(2)[predicted], truth, trial, np.array(groups)[trial], trial, trial < 0)


def test_the_score_and_its_null_agree_with_scikit_learn_and_scipy():
    labels, predicted = np.array([0, 0, 0, 1, 1, 1, 1]), np.random.default_rng(0).integers(2, size=(7, 10))
    ours = score(held_out(labels, predicted.ravel(), range(7)))
    assert ours.value == pytest.approx(balanced_accuracy_score(labels.repeat(10), predicted.ravel()))
    shares = predicted.mean(axis=1)
    theirs = permutation_test((shares[:3], shares[3:]), lambda a, b: b.mean() - a.mean(), alternative="greater")
    np.testing.assert_allclose(np.sort(ours.null), np.sort(theirs.null_distribution), atol=1e-12)
    assert ours.p_value >= theirs.pvalue


def test_many_windows_do_not_make_up_for_few_trials():
    labels = [0, 1] * 3
    paired = score(held_out(labels, np.repeat(labels, 1000), [0, 0, 1, 1, 2, 2]))
    assert (paired.value, paired.p_value, paired.shown) == (1, 0.125, False)
    assert "at least 5 groups" in paired.summary
    assert paired.interval[0] < 0.65
    assert "at least 4 separate trials" in score(held_out(labels, labels, range(6))).summary
    assert score(held_out([0, 1] * 4, [0, 1] * 4, range(8))).shown


def test_folds_hold_out_whole_groups_once_and_keep_every_class():
    groups = np.repeat(np.arange(21), 3)
    y = (groups % 3 == 0).astype(float)
    folds = group_folds(y, groups, True)
    assert np.array_equal(np.sum(folds, axis=0), np.ones(63))
    assert all(not set(groups[fold]) & set(groups[~fold]) and len(set(y[~fold])) == 2 for fold in folds)


def test_random_labels_score_at_chance(data):
    everyone = enumerate(people(data / "sam40/trials.csv"))
    scores = [each for seed, clips in everyone for each in random_label_scores(clips, 6, seed=seed)]
    assert np.mean([each.value for each in scores]) == pytest.approx(0.5, abs=0.04)
    assert np.mean([each.shown for each in scores]) <= 0.05


@pytest.mark.parametrize(
    ("recipe", "channels", "target"),
    [
        ("auto", [], 0.80),
        ("auto", ["Fp1"], 0.69),
        ("asp", [], 0.76),
        ("kfep", [], 0.73),
        ("stft-lda", [], 0.73),
        ("swt-svm", ["Fp1"], 0.65),
    ],
)
def test_accuracy_on_sam40(data, recipe, channels, target):
    arguments = ["--recipe", recipe, "--channels", ",".join(channels), "--window", 4, "--hop", 1, "--json"]
    result = json.loads(run("evaluate", data / "sam40/trials.csv", *arguments).stdout)
    assert result["balanced_accuracy"] >= target
    assert result["coverage"] >= 0.9
    assert (len(result["subjects"]), result["subjects"]["s01"]["verdict"]) == (20, "not_shown")


def test_train_stores_the_verdict_of_evaluate(data, tmp_path):
    arguments = [data / "sam40/trials.csv", "--subject", "s03", "--recipe", "swt-svm", "--channels", "fp1"]
    evaluated = json.loads(run("evaluate", *arguments, "--json").stdout)["subjects"]["s03"]
    assert evaluated["summary"] in run("train", *arguments, "--out", tmp_path / "m").stdout
    stored = load_model(tmp_path / "m").info["targets"]["emotion"]
    assert set(stored.pop("listens_to")) == {"eyes", "muscle", "rhythms"}
    stored.pop("more_trials", None)
    assert stored.items() <= evaluated.items()


def test_shuffled_windows_are_marked_as_inflated(data, tmp_path):
    arguments = [data / "sam40/trials.csv", "--subject", "s05", "--recipe", "swt-knn", "--json"]
    honest = json.loads(run("evaluate", *arguments).stdout)
    shuffled = json.loads(run("evaluate", *arguments, "--split", "windows", "--report", tmp_path / "r.html").stdout)
    assert shuffled["balanced_accuracy"] > max(0.95, honest["balanced_accuracy"])
    assert (shuffled["inflated"], shuffled["verdict"], shuffled["p_value"]) == (True, "not_shown", None)
    assert "INFLATED" in (tmp_path / "r.html").read_text()


def test_one_trial_a_class_trains_but_has_no_score(data, tmp_path):
    trials = data / "horror-relax/trials.csv"
    assert "No honest score" in run("train", trials, "--subject", "p01", "--out", tmp_path / "m").stdout
    assert load_model(tmp_path / "m").info["targets"]["emotion"]["verdict"] == "not_shown"
    assert "--split subject" in refusal("evaluate", trials, "--channels", "AF3", "--hop", 8)


def test_trials_that_share_samples_are_held_out_together(tmp_path):
    trials = read_trials(write_trials(tmp_path, per_class=1))
    with pytest.raises(ValueError, match="No honest score"):
        evaluate(trials * 5, Plan(load_recipe("swt-knn"), "emotion"))


def test_people_who_lack_a_class_are_scored_together(simulated_trials):
    trials = [replace(trial, subject=str(index)) for index, trial in enumerate(read_trials(simulated_trials))]
    result = evaluate(trials, Plan(load_recipe("swt-knn"), "emotion", "subject"))
    assert (result.overall.shown, len(result.subjects)) == (True, 8)


def test_a_model_that_learnt_nothing_is_not_confident(tmp_path):
    for seed in range(12):
        data, info = simulate(10, "relax", seed=seed)
        write_edf(tmp_path / f"{seed}.edf", data, info.channels, 256)
    (tmp_path / "t.csv").write_text("file,emotion\n" + "".join(f"{i}.edf,{'ab'[i % 2]}\n" for i in range(12)))
    model = train_model(tmp_path / "t.csv", "swt-knn")
    assert max(model.predict(data[:, :1024]).outputs["emotion"]["probabilities"].values()) < 0.65


@pytest.mark.parametrize("n_people", [1, 4])
def test_a_dask_cluster_gives_the_same_result(tmp_path, n_people):
    from distributed import LocalCluster

    trials = write_trials(tmp_path, per_class=8, seconds=5)
    header, *rows = trials.read_text().splitlines()
    trials.write_text("\n".join([f"{header},subject", *(f"{row},{i // 4 % n_people}" for i, row in enumerate(rows))]))
    arguments = ["evaluate", trials, "--recipe", "kfep", "--json"]
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        assert run(*arguments, "--scheduler", cluster.scheduler_address).stdout == run(*arguments).stdout
        assert cluster.scheduler.n_tasks > 0


def test_deap_files_become_a_regression_with_a_report(tmp_path):
    ratings = np.column_stack([np.linspace(1, 9, 10)] * 4)
    data = np.zeros((10, 40, 11 * 128))
    names = (
        "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
    )
    for video, rating in enumerate(ratings[:, 0]):
        data[video, :32] = simulate(11, {"valence": (rating - 5) / 4}, seed=video, channels=names, rate=128)[0]
    savemat(tmp_path / "s01.mat", {"data": data, "labels": ratings})
    trials = run("import-deap", tmp_path, "--out", tmp_path / "out").stdout.strip()
    recording = read_recording(tmp_path / "out/s01/03.edf")
    assert recording.channels == names.split()
    np.testing.assert_allclose(recording.data, data[2, :32, 384:], atol=0.01)

    report = tmp_path / "report.html"
    result = json.loads(run("evaluate", trials, "--recipe", "fractal-svr", "--json", "--report", report).stdout)
    assert result["mae"] < result["baseline_mae"] / 2
    assert result["verdict"] == "above_chance"
    page = report.read_text()
    assert all(title in page for title in ("Scores per person", "Spectra", "ASP scalp maps", "Best-correlated"))
    assert "http" not in page
    assert "not an empty folder" in refusal("import-deap", tmp_path, "--out", tmp_path / "out")


def test_names_stay_text_in_the_report(tmp_path):
    trials = write_trials(tmp_path, per_class=2)
    trials.write_text(trials.read_text().replace("fear", "<script>"))
    run("evaluate", trials, "--recipe", "swt-knn", "--report", tmp_path / "r.html")
    assert "<script>" not in (tmp_path / "r.html").read_text()
    assert "&lt;script&gt;" in (tmp_path / "r.html").read_text()
