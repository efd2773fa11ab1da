import shutil
import subprocess
import sys
import time
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from eegstream._errors import EegstreamError
from eegstream.model._model_file import read_model, save_model
from eegstream.sources._simulator import FEELINGS
from eegstream.wearers import _models
from eegstream.wearers._store import Store

FIXTURES = Path(__file__).parents[1] / "fixtures"


def store(rig, model, stamp):
    rig.store.enrol(wearer := rig.store.resolve("Ana"))
    (folder := rig.store.setup_folder(wearer, rig.headset.engine.info)).mkdir(exist_ok=True)
    save_model(model, path := folder / f"{stamp}.eegmodel")
    return path


def doubts(rig):
    rig.headset.source.prompt(FEELINGS["fear"])
    valid = [state for state in rig.wear(12) if state["valid"]]
    assert all(state["outputs"]["emotion"]["sure"] == (state["doubt"] is None) for state in valid)
    return {state["doubt"] for state in valid}


def finish_refresh(rig, model, stamp):
    """As the end of the training process does."""
    rig.calibrator._adopt(store(rig, model, stamp), rig.calibrator.wearer_control.active, None)


@pytest.fixture
def model(model_file):
    return read_model(model_file)


@pytest.fixture
def failed(model):
    return replace(model, heads=tuple(replace(h, info=h.info | {"verdict": "not_shown"}) for h in model.heads))


@pytest.fixture
def today():
    return time.strftime("%Y%m%d-%H%M%S")


@pytest.fixture
def rig(bench):
    return bench("simulator")


def test_a_stored_model_of_another_day_is_not_sure(rig, model):
    store(rig, model, "20200101-120000")
    rig.ask("wearer", wearer="Ana")
    assert doubts(rig) == {"needs_refresh"}


def test_a_model_file_is_doubted_by_its_own_date(rig, model):
    rig.headset.use(replace(model, recorded_at=datetime.now() - timedelta(days=2)))
    assert doubts(rig) == {"needs_refresh"}
    rig.headset.use(replace(model, recorded_at=datetime.now() - timedelta(hours=1)))
    assert None in doubts(rig)


def test_a_failed_refresh_is_remembered_until_one_succeeds(bench, rig, model, failed, today):
    store(rig, model, today)
    for each in (rig, beside := bench("simulator")):
        each.ask("wearer", wearer="Ana")
        assert None in doubts(each)
    finish_refresh(rig, failed, f"{today}-2")
    beside.wait(1)
    (restarted := bench("simulator")).ask("wearer", wearer="Ana")
    assert doubts(rig) == doubts(beside) == doubts(restarted) == {"needs_refresh"}
    assert rig.headset.status()["refresh"] == "unfamiliar"
    finish_refresh(rig, model, f"{today}-3")
    assert None in doubts(rig)


def test_a_failed_refresh_that_cannot_be_written_down_still_counts(rig, model, failed, today, monkeypatch):
    def full(*_):
        raise EegstreamError("The disk is full.")

    store(rig, model, today)
    rig.ask("wearer", wearer="Ana")
    monkeypatch.setattr(_models, "write_atomically", full)
    finish_refresh(rig, failed, f"{today}-2")
    assert any("The disk is full." in text for text in rig.headset.status()["warnings"])
    for name in ("Bo", "Ana"):
        rig.ask("wearer", wearer=name)
    assert doubts(rig) == {"needs_refresh"}


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_an_old_model_learns_its_signature_without_writing_or_scikit_learn(tmp_path, version):
    root = shutil.copytree(FIXTURES / version / "data", tmp_path / "data")
    before = {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}
    code = (
        "import pathlib, sys; from eegstream.wearers import _models, _store\n"
        "store = _store.Store(pathlib.Path(sys.argv[1]))\n"
        "assert _models.load_stored(store, next(iter(store.models()))).model.signature\n"
        "assert 'sklearn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, root], check=True)
    assert {path: path.read_bytes() for path in root.rglob("*") if path.is_file()} == before


def test_an_old_model_whose_recording_is_damaged_still_loads(tmp_path, caplog):
    stored = Store(root := shutil.copytree(FIXTURES / "v2/data", tmp_path / "data"))
    next(root.rglob("*.xdf")).write_bytes(b"damaged")
    model = _models.load_stored(stored, next(iter(stored.models()))).model
    assert (model.verified, model.signature) == (True, None)
    assert "its trials do not load" in caplog.text
