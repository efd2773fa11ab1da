"""What earlier releases offered and stored must keep working. Add to these lists and fixtures; never remove."""

import inspect
import json
import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from eegstream import load_model, read_recording
from eegstream.calibration._protocols import load_protocols
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.intake._profiles import load_profile
from eegstream.model._ops import OPS
from eegstream.recordings._read import read_signal
from eegstream.training._examples import load_clips
from eegstream.training._recipes import load_recipe
from eegstream.training._trials import read_trials
from rigs.process import Server

V1, V2, V3 = (Path(__file__).parent / "fixtures" / version for version in ("v1", "v2", "v3"))
PUBLIC = {
    "eegstream": "EegstreamError Mark Model Recording Result Stream Trial evaluate load_model read_recording train",
    "eegstream.cli": "main",
    "eegstream.client": "AsyncClient Client Current",
    "eegstream.learn": "ASP IQKSVM KFDA LVQ ClusterClassifier FilterBankCovariances HiguchiDimension RecursiveFisher",
    "eegstream.messages": "PROTOCOL_VERSION Bands ChannelStatus Event HeadsetInfo HeadsetStatus Hello Message "
    "ModelInfo Output Raw Reason State Status TargetInfo Advice Choice Guide GuideUpdate Outcome Scale Step",
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names_are_deliberate(name):
    module = import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert not any(inspect.ismodule(getattr(module, each)) for each in module.__all__)


def numbers(outputs):
    return {target: output.get("value") or max(output["probabilities"].values()) for target, output in outputs.items()}


def test_stored_models_give_their_stored_results():
    recording, kinds = read_recording(next(V1.rglob("*.xdf"))), set()
    for name, outputs in json.loads((V1 / "expected.json").read_text()).items():
        model = load_model(next(V1.rglob(name)))
        result = model.predict(recording.data[:, : model.window_samples])
        assert numbers(result.outputs) == pytest.approx(numbers(outputs), abs=1e-6)
        kinds |= {op.kind for head in model._trained.heads for branch in head.branches for op in branch.ops}
    assert kinds == set(OPS), "every kind of op needs a stored model"


def test_a_stored_data_directory_opens_whole(tmp_path):
    [trials] = V1.rglob("trials.csv")
    clips = load_clips(read_trials(trials))
    assert [clip.trial.labels["emotion"] for clip in clips] == ["fear", "relax"] * 2
    assert (clips[0].recording.simulated, clips[0].recording.channels) == (True, ["F3", "F4"])
    shutil.copytree(V1 / "data", tmp_path / "data")
    with Server("--device", "simulator:channels=F3+F4,rate=128", "--data-dir", tmp_path / "data", "--no-lsl") as server:
        assert server.status()["model"]["name"].startswith("Simulator")


def test_stored_settings_load():
    assert load_profile(str(V1 / "profile.toml")).lsl[0].channel_count == 3
    assert len(load_recipe(str(V1 / "recipe.toml")).branches) == 9
    assert load_protocols((str(V1 / "protocol.toml"),))["protocol"].blocks == 4


def test_a_model_of_format_2_keeps_its_results_and_its_doubts():
    model, recording = load_model(next(V2.rglob("*.eegmodel"))), read_recording(next((V2 / "data").rglob("*.xdf")))
    for stored in json.loads((V2 / "expected.json").read_text()):
        result = model.predict(stored["gain"] * recording.data[:, : model.window_samples])
        assert numbers(result.outputs) == pytest.approx(numbers(stored["outputs"]), abs=1e-3)
        assert result.familiar == stored["familiar"]
        assert result.outputs["emotion"]["sure"] == stored["outputs"]["emotion"]["sure"]


def test_a_model_of_format_3_keeps_its_results_its_signature_and_its_date():
    model, recording = load_model(V3 / "signed.eegmodel"), read_signal(next((V2 / "data").rglob("*.xdf")))
    for stored in json.loads((V3 / "expected.json").read_text()):
        changed = replace(recording, data=stored["gain"] * recording.data)
        engine = Engine(changed.info("stored"), model._trained, 1)
        start = recording.start_time + 86400 * stored["days_later"]
        state = list(Labeller(engine, "stored", print, False, start).push(changed.chunks()))[stored["hop"]]
        assert numbers(state["outputs"]) == pytest.approx(numbers(stored["outputs"]), abs=1e-3)
        assert state["doubt"] == stored["doubt"]


def test_a_data_directory_of_format_2_opens_whole(tmp_path):
    [trials] = V2.rglob("trials.csv")
    clips = load_clips(read_trials(trials))
    assert [clip.trial.labels["emotion"] for clip in clips] == ["fear", "relax"] * 5
    assert {clip.trial.session for clip in clips} == {"20261220-074348"}
    shutil.copytree(V2 / "data", tmp_path / "data")
    with Server("--device", "simulator:channels=F3+F4,rate=128", "--data-dir", tmp_path / "data", "--no-lsl") as server:
        status = server.status()
        assert (status["wearer"], status["model"]["recipe"]) == ("Simulator", "auto")


def test_a_recording_keeps_its_made_up_samples_and_loose_electrodes():
    stored = read_signal(V2 / "faults.xdf")
    assert (stored.data.shape, stored.gaps, stored.filled_lengths) == ((2, 256), {128: 3}, [4])
    assert stored.loose == {68: (1,), 128: ()}


def test_later_keys_of_settings_load():
    profile = load_profile(str(V2 / "profile.toml"))
    assert (profile.counter_modulus, profile.counter_samples, profile.counter_column) == (128, 2, 2)
    assert (profile.lsl[0].lasting_id, profile.lsl[1].not_eeg) == (True, "motion")
    assert load_recipe(str(V2 / "recipe.toml")).branches[0].features.stage == "together"
    assert load_protocols((str(V2 / "protocol.toml"),))["protocol"].prompt_in_cue
