import subprocess
import sys

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.decomposition import PCA, KernelPCA
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC, SVR

from eegstream import EegstreamError, read_recording
from eegstream._settings import shipped
from eegstream.engine._engine import Engine
from eegstream.learn import IQKSVM, KFDA
from eegstream.model._model_file import read_model as load_model
from eegstream.model._model_file import save_model
from eegstream.model._ops import run_ops
from eegstream.training._recipes import load_recipe
from eegstream.training._stages import STAGES, Sample
from rigs.core import steps_of
from rigs.signals import chunked, simulate, train_model, write_edf, write_trials

RECIPES = list(shipped("models"))


def write_recipe(folder, features, *steps):
    listed = ", ".join(f'{{ stage = "{step}" }}' for step in steps)
    (folder / "own.toml").write_text(f"[[branches]]\nfeatures = {{ {features} }}\nsteps = [{listed}]\n")
    return folder / "own.toml"


def live_valence(model, folder):
    """The valence for fear and for relaxation, after saving, loading and streaming."""
    save_model(model, folder / "m.eegmodel")
    values = []
    for feeling in ("fear", "relax"):
        data, info = simulate(8, feeling, seed=99)
        engine = Engine(info, load_model(folder / "m.eegmodel"), 0.5)
        steps = steps_of(engine, chunked(data, 256, 50))
        values.append(steps[-1].smoothed["valence"]["value"])
    return values


@pytest.mark.parametrize("denoise", [True, False])
@pytest.mark.parametrize("recipe", RECIPES)
def test_every_recipe_trains_saves_loads_and_streams(simulated_trials, tmp_path, recipe, denoise):
    model = train_model(simulated_trials, recipe, targets=["valence"], denoise=denoise)
    fear, relax = live_valence(model, tmp_path)
    assert fear < 0 < relax
    assert (model.frontend.denoising is not None) == denoise


POWER = 'stage = "band-power", bands = [[4, 8], [8, 12], [12, 30]]'
BASELINES = [
    *((POWER, "scale", name) for name, stage in STAGES.items() if stage.gives == "scores"),
    *((POWER, "scale", name, "knn") for name in ("pca", "lda", "kernel-pca", "kfda", "recursive-fisher")),
    (POWER + ', pairs = "frontal"', "scale", "svm"),
    ('stage = "statistics"', "scale", "svm"),
    ('stage = "covariance"', "csp", "scale", "svm"),
]


@pytest.mark.parametrize("stages", BASELINES, ids=lambda stages: "-".join(stages[1:]))
def test_every_baseline_is_a_stage(simulated_trials, tmp_path, stages):
    fear, relax = live_valence(
        train_model(simulated_trials, write_recipe(tmp_path, *stages), targets=["valence"]), tmp_path
    )
    assert fear < 0 < relax


X, Y = make_blobs(80, n_features=4, centers=2, cluster_std=6, random_state=0)
GAMMA = 1 / X.var(axis=0).sum()


def pearson(a, b):
    distance = np.linalg.norm(a[:, None] - b, axis=2)
    return 1 / (1 + (2 * distance * np.sqrt(2 ** (1 / 2) - 1) * np.sqrt(GAMMA)) ** 2) ** 2


@pytest.mark.parametrize(
    ("name", "parameters", "oracle", "method"),
    [
        ("svm", {}, SVC(gamma=GAMMA), "decision_function"),
        ("svm", {"kernel": "linear", "C": 0.01}, SVC(kernel="linear", C=0.01), "decision_function"),
        ("svm", {"kernel": "pearson", "omega": 2}, SVC(kernel=pearson), "decision_function"),
        ("iqk-svm", {}, IQKSVM(), "decision_function"),
        ("logistic", {}, LogisticRegression(), "decision_function"),
        ("knn", {"k": 2}, KNeighborsClassifier(2, weights="distance"), "predict_proba"),
        ("naive-bayes", {}, GaussianNB(), "predict_log_proba"),
        ("svr", {}, SVR(gamma=GAMMA), "predict"),
        ("pca", {"n_components": 1}, PCA(1), "transform"),
        ("kernel-pca", {"n_components": 1}, KernelPCA(1, kernel="rbf", gamma=GAMMA), "transform"),
        ("kfda", {}, KFDA(), "transform"),
    ],
)
def test_stored_arrays_compute_what_the_estimator_does(name, parameters, oracle, method):
    ops = STAGES[name](Sample(X, Y.astype(float), np.arange(80), 2, ()), parameters)
    ours, theirs = run_ops(ops, X + 1), getattr(oracle.fit(X, Y), method)(X + 1).reshape(80, -1)
    ours, theirs = (np.diff(each) if each.shape[1] == 2 else each for each in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, atol=5e-3)


DEGENERATE = {
    "flat": lambda data: data * [[0], [1], [1], [1]],
    "duplicated": lambda data: data[[0, 0, 2, 2]],
    "average-referenced": lambda data: data - data.mean(axis=0),
}


@pytest.mark.parametrize("kind", DEGENERATE)
def test_degenerate_channels_give_working_models(tmp_path, kind):
    trials = write_trials(tmp_path, per_class=2, change=DEGENERATE[kind])
    for recipe in RECIPES:
        model = train_model(trials, recipe, targets=["arousal"])
        data, info = simulate(6, "fear")
        kept = [info.channels.index(name) for name in model.frontend.channels]  # training leaves a flat one out
        assert model.predict(DEGENERATE[kind](data)[kept, : model.window_samples]).valid, recipe


def test_a_channel_that_dies_later_leaves_the_label(simulated_trials):
    for recipe in ("auto", "asp", "riemann", "kfep"):
        model = train_model(simulated_trials, recipe, targets=["emotion"])
        for feeling in ("fear", "relax"):
            window = simulate(6, feeling)[0][:, : model.window_samples] * [[1], [0], [1], [1]]
            assert model.predict(window).outputs["emotion"]["label"] == feeling, recipe


@pytest.mark.parametrize("recipe", RECIPES)
def test_one_window_a_class_gives_a_model_or_a_message(tmp_path, recipe):
    trials = write_trials(tmp_path, per_class=1, seconds=4)
    try:
        outcome = train_model(trials, recipe, window=4).info["targets"]["valence"]["summary"]
    except EegstreamError as error:
        outcome = str(error)
    assert "No honest score exists" in outcome or "Add more or longer trials" in outcome


def test_one_class_is_refused(tmp_path):
    write_trials(tmp_path, per_class=2)
    (tmp_path / "trials.csv").write_text("file,emotion\n0.edf,fear\n2.edf,fear\n")
    with pytest.raises(EegstreamError, match=r"only one class \(fear\)"):
        train_model(tmp_path / "trials.csv")


def test_asp_needs_both_sides(simulated_trials):
    with pytest.raises(EegstreamError, match=r"both sides.*Use the recipe auto"):
        train_model(simulated_trials, "asp", channels=["Fp1"])


def test_with_baselines_a_new_wearer_gets_the_accuracy_that_was_scored(tmp_path):
    feelings = {"baseline": {}, "fear": {"arousal": 1}, "relax": {"arousal": -1}, "joy": {"valence": 1.5}}
    lines = ["file,subject,emotion"]
    for person, gains in enumerate([[1, 2, 0.3, 1], [2, 0.3, 1, 2], [0.3, 1, 2, 0.3]]):
        for index, (name, feeling) in enumerate(feelings.items()):
            data, info = simulate(20, {"valence": 0} | feeling, seed=9 * person + index)
            write_edf(tmp_path / f"{person}{name}.edf", data * np.c_[gains], info.channels, 256)
            lines.append(f"{person}{name}.edf,{person},{name}")
    (tmp_path / "trials.csv").write_text("\n".join(lines))
    target = train_model(tmp_path / "trials.csv", "stft-lda").info["targets"]["emotion"]
    assert target["classes"] == ["fear", "joy", "relax"]
    right = []
    for person in "012":
        (tmp_path / "others.csv").write_text("\n".join(line for line in lines if not line.startswith(person)))
        model = train_model(tmp_path / "others.csv", "stft-lda")
        for name in target["classes"]:
            data, size = read_recording(tmp_path / f"{person}{name}.edf").data, model.window_samples
            results = [model.predict(data[:, end - size : end]) for end in range(size, data.shape[1] + 1, 256)]
            right.append(np.mean([each.outputs["emotion"]["label"] == name for each in results if each.valid]))
    assert target["balanced_accuracy"] == pytest.approx(np.mean(right), abs=0.03)


@pytest.mark.parametrize(
    ("steps", "message"),
    [(["svn"], 'no stage "svn"'), (["scale"], "last step must be"), (["asp", "svm"], "takes covariances")],
)
def test_recipe_mistakes(tmp_path, steps, message):
    with pytest.raises(EegstreamError, match=message):
        load_recipe(str(write_recipe(tmp_path, POWER, *steps)))


def test_the_service_reads_recipes_without_scikit_learn():
    code = (
        "import sys, eegstream.web._server\n"
        "from eegstream.calibration._protocols import load_protocols\n"
        "from eegstream.training._recipes import peek_recipe\n"
        "assert all(peek_recipe(p.for_refresh().recipe).suits(['F3', 'F4']) for p in load_protocols(()).values())\n"
        "assert 'eegstream.live._service' in sys.modules and 'sklearn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
