import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from eegstream import EegstreamError
from eegstream.model._model_file import read_model as load_model
from eegstream.model._model_file import save_model
from rigs.signals import simulate, train_model


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "model.json":
                change(manifest := json.loads(content))
                content = json.dumps(manifest)
            new.writestr(name, content)
    return target


def test_saving_changes_no_result(simulated_trials, tmp_path):
    model, window = train_model(simulated_trials, "swt-knn"), simulate(4)[0]
    save_model(model, tmp_path / "test.eegmodel")
    loaded = load_model(tmp_path / "test.eegmodel")
    assert (loaded.predict(window), loaded.info) == (model.predict(window), model.info)


def test_a_loaded_model_needs_no_scikit_learn(model_file):
    code = "import sys, eegstream; eegstream.load_model(sys.argv[1]); sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, model_file]).returncode == 0


def test_a_failed_write_keeps_the_old_file(model_file, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "m").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(EegstreamError, match="No space left"):
        save_model(load_model(model_file), tmp_path / "m")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_pickle_is_refused_unopened(tmp_path):
    (tmp_path / "m").write_bytes(pickle.dumps(Trap(tmp_path / "sprung")))
    with pytest.raises(EegstreamError, match="pickle"):
        load_model(tmp_path / "m")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_model_is_refused(model_file, tmp_path, share):
    whole = model_file.read_bytes()
    (tmp_path / "m").write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(EegstreamError, match=r"truncated|empty"):
        load_model(tmp_path / "m")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.update(format_version=4), "newer.*Upgrade"),
        (lambda m: m.update(format="keras"), "not an eegstream model"),
        (lambda m: m["frontend"]["channels"].pop(), "damaged"),
        (lambda m: m["heads"][0].update(sharpness=float("nan")), "damaged"),
        (lambda m: m["heads"][0]["branches"][0]["ops"][0].update(op="eval"), "damaged"),
    ],
)
def test_a_foreign_newer_or_inconsistent_model_is_refused(model_file, tmp_path, change, message):
    with pytest.raises(EegstreamError, match=message):
        load_model(rewritten(model_file, tmp_path / "m", change))


def test_a_window_in_volts_says_so(model_file):
    model, window = load_model(model_file), simulate(4)[0]
    assert [model.predict(gain * window).cause for gain in (1e-6, 0, 1)] == ["not_microvolts", None, None]
