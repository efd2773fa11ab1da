import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest

from eegstream._errors import Conflict
from eegstream.calibration._requests import StartCalibration
from eegstream.training._examples import load_clips
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._train import train
from eegstream.training._trials import read_trials
from rigs.process import Server, refusal, states_until
from rigs.signals import chunked, simulate

V1 = Path(__file__).parents[1] / "fixtures/v1/data"


def store_model(rig, wearer, file, stamp="20200101-120000"):
    rig.store.enrol(wearer := rig.store.resolve(wearer))
    folder = rig.store.setup_folder(wearer, rig.headset.engine.info)
    folder.mkdir(exist_ok=True)
    return rig.store.model_id(Path(shutil.copy(file, folder / f"{stamp}.eegmodel")))


def test_a_guest_gets_what_a_fresh_start_gives(bench):
    def outputs(rig):
        rig.states.clear()
        rig.headset.deliver(chunked(simulate(40, "fear", seed=3, rate=128, channels="F3+F4")[0], 128, 64), 0.0)
        return [state["outputs"] for state in rig.states]

    used = bench()
    used.wear(40)
    used.ask("wearer", wearer=None)
    assert outputs(used) == outputs(bench())


def test_switching_loads_the_wearers_own_model(bench, model_file):
    rig = bench("simulator")
    calibrator = rig.calibrator
    older, _ = (store_model(rig, "Ana", model_file, stamp) for stamp in ("20200101-120000", "20200102-120000"))
    rig.ask("wearer", wearer="ANA")
    state, status = rig.wear(5)[-1], rig.headset.status()
    assert (state["wearer"], state["calibrated"], status["refresh"]) == ("Ana", True, "another_day")
    assert status["model"]["name"] == "Ana (20200102-120000)"
    rig.ask("activate", model=older)
    assert all(state["valid"] for state in rig.wear(1))

    calibrator.start(StartCalibration(wearer="Bo"))
    assert {(state["wearer"], state["calibrated"], state["valid"]) for state in rig.wear(3)} == {("Bo", False, False)}
    rig.ask("wearer", wearer="Ana")
    assert (calibrator.status(), rig.headset.status()["recordings"]) == (None, [])
    assert calibrator.wearer_control.active.id == older

    other = bench("simulator:channels=1")
    other.ask("wearer", wearer="Ana")
    assert (other.headset.wearer.name, other.headset.model) == ("Ana", None)


def test_after_a_while_off_the_head_the_wearer_is_in_doubt(bench):
    def off(seconds):
        rig.wear(seconds, lambda chunk: replace(chunk, contact=0.0))
        rig.wear(20)
        return rig.headset.status()["ask_wearer"]

    rig = bench()
    assert (off(30), off(5), off(30)) == (False, False, True)
    rig.headset.doubt_wearer(False)
    assert not off(5)


def test_an_unfamiliar_signal_brings_the_offer_of_a_refresh(bench, model_file):
    rig = bench("simulator")
    rig.ask("activate", model=store_model(rig, "Ana", model_file, "renamed"))
    rig.wear(20)
    assert rig.headset.status()["refresh"] is None
    rig.wear(20, lambda chunk: replace(chunk, data=0.3 * chunk.data))
    assert rig.headset.status()["refresh"] == "unfamiliar"


def test_a_model_of_fear_and_relaxation_gives_arousal(simulated_trials):
    trials = [replace(each, labels={"emotion": each.labels["emotion"]}) for each in read_trials(simulated_trials)]
    model, _ = train("sam", load_recipe("auto"), load_clips(trials), Runner(), hop=2, probe=False)
    outputs = model.predict(simulate(4, "fear")[0]).outputs
    assert outputs["arousal"]["value"] == pytest.approx(2 * outputs["emotion"]["probabilities"]["fear"] - 1)


def test_a_refresh_needs_trials_that_the_model_has_not_learnt_from(bench, model_file):
    (rig := bench("simulator")).ask("start", wearer="Ana")
    rig.ask("start_trial", emotion="fear")
    rig.wear(6)
    rig.ask("end_trial")
    rig.ask("activate", model=store_model(rig, "Ana", model_file, time.strftime("%Y%m%d-%H%M%S")))
    with pytest.raises(Conflict, match="learnt from all these trials"):
        rig.ask("refresh")
    assert rig.calibrator.status().training is None


def test_the_wearer_by_flag_and_by_route_on_a_data_directory_of_format_1(tmp_path):
    shutil.copytree(V1, tmp_path / "data")
    common = ["--device", "simulator:channels=F3+F4,rate=128,speed=4", "--data-dir", tmp_path / "data", "--no-lsl"]
    route = "/api/headsets/default/wearer"
    with Server(*common, "--record", tmp_path / "a.xdf") as server, server.websocket() as client:
        status = server.status()
        assert (status["wearer"], status["ask_wearer"], status["model"] is None) == ("Simulator", True, False)
        [model], [wearer] = (server.http.get(f"/api/{what}").json() for what in ("models", "wearers"))
        assert (model["info"], model["wearer"]) == (status["model"], wearer["id"])
        assert server.http.post(route, json={"wearer": None}).json() == {"wearer": None, "model": None}
        assert not states_until(client, lambda state: state["wearer"] is None)[-1]["calibrated"]
        assert [server.http.post(route, json=bad).status_code for bad in ({}, {"wearer": "a\nb"})] == [422, 422]
        assert (status["recordings"][0]["purpose"], "RECORDING raw EEG" in server.log) == ("recording", True)
        assert server.http.delete("/api/headsets/default/recording").json()["recordings"] == []
        counted = server.http.post("/api/headsets/default/calibration", json={"wearer": "simulator"}).json()["trials"]
        assert (counted["fear"], counted["relax"]) == (2, 2)
    with Server(*common, "--wearer", "default=Bo") as server:
        assert (server.status()["wearer"], server.status()["model"]) == ("Bo", None)
    assert "names the headset" in refusal("serve", *common, "--wearer", "left=Bo")
