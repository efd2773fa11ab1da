"""Several services on one data directory, and a data directory that fails."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from eegstream._errors import Conflict
from eegstream.calibration._calibrator import delete_data
from eegstream.training._trials import read_trials
from rigs.desk import Desk, full_disk, people_in_file
from rigs.process import Server, wait_for

FIXTURES = Path(__file__).parents[1] / "fixtures"
MODEL = next((FIXTURES / "v2").rglob("*.eegmodel"))
SIMULATOR = {"default": "simulator"}


def com(folder, number, **options):
    return Desk(folder, {"default": f"neurosky:COM{number}"}, 8760 + number, **options)


def wearer_on(folder, number):
    with com(folder, number) as desk:
        return desk.status()["wearer"]


def test_a_lone_headset_keeps_its_wearer_when_its_port_changes(tmp_path):
    with com(tmp_path, 3, wearer="Ana"):
        pass
    with com(tmp_path, 4) as desk:
        assert (desk.status()["wearer"], desk.status()["ask_wearer"]) == ("Ana", True)
        desk.ask("wearer", wearer="Bo")
    assert [wearer_on(tmp_path, number) for number in (3, 5)] == ["Bo", "Bo"]


@pytest.mark.parametrize("second", ["Bo", None])
def test_headsets_side_by_side_keep_their_own_wearers(tmp_path, second):
    with com(tmp_path, 3, wearer="Ana"), com(tmp_path, 4) as other:
        assert other.status()["wearer"] is None
        if second:
            other.ask("wearer", wearer=second)
    assert [wearer_on(tmp_path, number) for number in (4, 3, 4, 5)] == [second, "Ana", second, None]


def test_two_services_with_the_same_device_are_told_apart_by_their_ports(tmp_path):
    with Desk(tmp_path, SIMULATOR, 1, wearer="Ana"), Desk(tmp_path, SIMULATOR, 2, wearer="Bo"):
        pass
    with Desk(tmp_path, SIMULATOR, 2) as second, Desk(tmp_path, SIMULATOR, 1) as first:
        assert (first.status()["wearer"], second.status()["wearer"]) == ("Ana", "Bo")


@pytest.mark.parametrize("version", ["v1", "v2", "v3"])
def test_every_format_gives_its_wearer_to_one_service_only(tmp_path, version):
    if version == "v3":  # it has only the files whose format changed
        shutil.copytree(FIXTURES / "v2/data", tmp_path, dirs_exist_ok=True)
    shutil.copytree(FIXTURES / version / "data", tmp_path, dirs_exist_ok=True)
    for _ in range(2):
        with Desk(tmp_path, {"default": "simulator:seed=1"}) as first, Desk(tmp_path, SIMULATOR, 2) as second:
            assert (first.status()["wearer"], first.status()["model"] is None) == ("Simulator", False)
            assert second.status()["wearer"] is None


def test_one_wearer_on_several_headsets_at_once_loses_no_trial(tmp_path):
    with com(tmp_path, 3) as one, com(tmp_path, 4) as two, ThreadPoolExecutor() as pool:

        def calibrate(desk):
            desk.ask("start", wearer="Ana")
            return sum(desk.trial("Ana") for _ in range(10))

        assert sum(pool.map(calibrate, (one, two))) == len(read_trials(next(tmp_path.rglob("trials.csv")))) == 20


def test_a_wearer_deleted_elsewhere_is_let_go_and_not_brought_back(tmp_path):
    with com(tmp_path, 3) as one, com(tmp_path, 4) as two:
        two.give_model("Ana", MODEL)
        two.ask("start", wearer="Ana")
        two.service.calibrators["default"].session.suspend()
        assert two.status()["model"]
        delete_data(one.service.calibrators, one.store, one.store.find("Ana"), only_calibrations=False)
        with pytest.raises(Conflict):
            two.trial("Ana")
        two.service.start_recording("default")
        assert (two.status()["wearer"], two.status()["model"]) == (None, None)
        assert not list(tmp_path.glob("wearers/*"))


def test_a_training_holds_its_wearer_against_other_services(tmp_path):
    with com(tmp_path, 3) as one, com(tmp_path, 4) as two:
        two.ask("start", wearer="Ana")
        assert two.trial("Ana")
        assert not two.ask("train").recording
        with pytest.raises(Conflict):
            delete_data(one.service.calibrators, one.store, one.store.find("Ana"), only_calibrations=False)
        with pytest.raises(Conflict):
            one.store.delete_recording(next(tmp_path.rglob("*.xdf")))
        delete_data(two.service.calibrators, two.store, two.store.find("Ana"), only_calibrations=False)
        assert not list(tmp_path.glob("wearers/*"))


def test_a_switch_that_cannot_be_remembered_still_ends_the_calibration(tmp_path):
    with com(tmp_path, 3) as desk:
        desk.ask("start", wearer="Ana")
        assert desk.trial("Ana")
        with full_disk():
            assert desk.ask("wearer", wearer="Bo") is None
        desk.wear("Bo", 2)
        assert (desk.status()["wearer"], "forgotten at a restart" in str(desk.status()["warnings"])) == ("Bo", True)
    assert people_in_file(next(tmp_path.rglob("*.xdf"))) == {"Ana"}
    assert wearer_on(tmp_path, 3) is None


def test_the_live_wearer_is_deleted_when_not_a_byte_can_be_written(tmp_path):
    resource = pytest.importorskip("resource")
    with com(tmp_path, 3) as desk:
        desk.ask("start", wearer="Ana")
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
        try:
            delete_data(desk.service.calibrators, desk.store, desk.store.find("Ana"), only_calibrations=False)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert (desk.status()["wearer"], list(tmp_path.glob("wearers/*"))) == (None, [])
    assert wearer_on(tmp_path, 3) is None


def test_a_data_directory_that_cannot_be_made_does_not_stop_serving(tmp_path):
    (tmp_path / "file").touch()
    with com(tmp_path / "file/data", 3, wearer="Ana") as desk:
        desk.ask("wearer", wearer="Bo")
        desk.wear("Bo", 2)
        desk.service.headsets["default"].catch_up()
        assert (desk.status()["wearer"], desk.status()["samples"]) == ("Bo", 256)


def test_a_damaged_model_at_a_switch_warns(tmp_path):
    with com(tmp_path, 3) as desk:
        desk.give_model("Ana", MODEL).write_bytes(MODEL.read_bytes()[:999])
        desk.ask("wearer", wearer="Ana")
        assert (desk.status()["model"], "damaged" in str(desk.status()["warnings"])) == (None, True)


def test_a_reconnection_with_other_warnings_keeps_the_calibration(tmp_path):
    with com(tmp_path, 3) as desk:
        desk.ask("start", wearer="Ana")
        headset = desk.service.headsets["default"]
        headset.connect(replace(headset.engine.info, warnings=("The battery is low.",)))
        assert desk.trial("Ana")
        assert "The battery is low." in desk.status()["warnings"]


def test_the_janitor_outlives_a_bug(tmp_path, monkeypatch, caplog):
    with Desk(tmp_path, {"left": "simulator", "right": "simulator"}) as desk:
        desk.ask("start", "right", wearer="Ana")
        desk.service.calibrators["right"].idle_timeout.restart(-200)
        monkeypatch.setattr(desk.service.calibrators["left"].wearer_control, "close_if_failed", lambda: {}["planted"])
        desk.service.tidy()
        assert (desk.status("right")["recordings"], "KeyError: 'planted'" in caplog.text) == ([], True)


def test_two_real_services(tmp_path):
    def serve(seed):
        return Server("--device", f"simulator:speed=10,seed={seed}", "--data-dir", tmp_path, "--no-lsl")

    def post(server, route, **body):
        return server.http.post(f"/api/headsets/default/{route}", json=body)

    with serve(1) as one:
        wait_for(lambda: post(one, "calibration", wearer="Ana").is_success)
        with serve(2) as two:
            assert two.status()["wearer"] is None
            [ana] = two.http.get("/api/wearers").json()
            [entry] = two.http.get("/api/recordings?calibrations=true").json()
            for route in (f"wearers/{ana['id']}", "wearers/Ana/calibrations", f"recordings/{entry['id']}"):
                assert two.http.delete(f"/api/{route}").status_code == 409
            one.http.delete("/api/headsets/default/calibration")
            assert two.http.delete("/api/wearers/ana").json() == []
            wait_for(lambda: one.status()["wearer"] is None)
            assert "ana-" not in json.dumps([*map(str, tmp_path.rglob("*/*")), (tmp_path / "active.json").read_text()])

            assert post(one, "calibration", wearer="Bo").is_success
            one.process.kill()
            one.process.wait()
            assert two.http.delete("/api/wearers/Bo").json() == []
