import csv
import io
import json
import shutil
import uuid
from pathlib import Path

import pylsl
import pytest

from eegstream.training._trials import read_trials
from rigs.process import Server, refusal, wait_for

HEADSET = "/api/headsets/default"


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    devices = ["--device", "simulator:speed=5", "--device", "other=simulator"]
    with Server(*devices, "--no-lsl", "--data-dir", folder) as server:
        yield server.http


def record(http, seconds=1):
    assert http.post(f"{HEADSET}/recording").json()["recordings"][0]["purpose"] == "recording"
    wait_for(lambda: status(http)["recordings"][0]["seconds"] > seconds)
    return http.get("/api/recordings").json()[0]


def status(http):
    return http.get("/api/status").json()["headsets"]["default"]


def table(http, entry):
    text = http.get(f"/api/recordings/{entry['id']}/csv").content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_a_mark_is_kept_only_while_recording_and_then_shows_in_the_review(http):
    lost = http.post(f"{HEADSET}/mark", json={"text": "early"}).json()
    assert not lost["recorded"]
    assert lost["detail"] in status(http)["warnings"]
    released = http.post(f"{HEADSET}/calibration/mark", json={"text": "early"})
    assert (released.status_code, released.json(), released.headers["Eegstream-Recorded"]) == (200, None, "false")

    entry = record(http, 3)
    address = f"/api/recordings/{entry['id']}"
    assert lost["detail"] not in status(http)["warnings"]
    assert (entry["headset"], entry["running"]) == ("default", True)
    assert http.post(f"{HEADSET}/recording").status_code == http.delete(address).status_code == 409
    assert http.post(f"{HEADSET}/mark", json={"text": "<b>boss"}).json() == {"recorded": True, "detail": None}
    wait_for(lambda: "&lt;b&gt;boss" in http.get(f"{address}/review").text)
    assert "default-src 'none'" in http.get(f"{address}/review").headers["Content-Security-Policy"]

    assert http.delete(f"{HEADSET}/recording").json()["recordings"] == []
    assert [row["marks"] for row in table(http, entry) if row["marks"]] == ["<b>boss"]
    assert entry["id"] not in json.dumps(http.delete(address).json())
    assert not Path(entry["file"]).exists()
    assert http.get(f"{address}/review").status_code == http.post("/api/headsets/no/recording").status_code == 404


def test_a_recording_holds_one_wearer_and_is_deleted_with_them(http):
    http.post(f"{HEADSET}/wearer", json={"wearer": "Sam"})
    sams = record(http)
    assert http.post(f"{HEADSET}/wearer", json={"wearer": "sam"}).is_success
    assert status(http)["recordings"]
    http.post(f"{HEADSET}/wearer", json={"wearer": "Kim"})
    assert status(http)["recordings"] == []
    assert {row["wearer"] for row in table(http, sams)} == {sams["wearer"]} == {"Sam"}

    kims = record(http)
    assert http.delete("/api/wearers/Kim").is_success
    assert status(http)["recordings"] == []
    assert (Path(sams["file"]).exists(), Path(kims["file"]).exists()) == (True, False)


def test_the_file_of_record_is_listed_and_never_deleted(tmp_path):
    with Server("--device", "simulator", "--no-lsl", "--record", tmp_path / "a.xdf") as server:
        assert server.http.post(f"{HEADSET}/recording").status_code == 409
        server.http.delete(f"{HEADSET}/recording")
        [entry] = server.http.get("/api/recordings").json()
        assert (Path(entry["file"]).name, entry["running"]) == ("a.xdf", False)
        assert server.http.delete(f"/api/recordings/{entry['id']}").status_code == 409


@pytest.mark.parametrize("command", [("record", "--out"), ("serve", "--record")])
def test_xdf_is_not_written_under_the_name_of_a_table(command, tmp_path):
    assert "eegstream review" in refusal(*command, tmp_path / "a.CSV", "--device", "simulator")
    assert not (tmp_path / "a.CSV").exists()


def test_a_marker_that_nothing_records_warns_until_a_calibration_records():
    name = uuid.uuid4().hex
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
    with Server("--device", "simulator", "--no-lsl", "--markers", name) as server:
        wait_for(lambda: outlet.push_sample(["boss"]) or "not kept" in str(server.status()["warnings"]))
        wait_for(lambda: server.http.post(f"{HEADSET}/calibration", json={"wearer": "Sam"}).is_success)
        wait_for(lambda: "not kept" not in str(server.status()["warnings"]))


def keep_trial(http, **start):
    assert http.post(f"{HEADSET}/calibration", json=start).is_success
    assert http.post(f"{HEADSET}/calibration/trial/start", json={"emotion": "fear", "seconds": 5}).is_success
    wait_for(lambda: status(http)["recordings"][-1]["seconds"] > 5)
    assert http.post(f"{HEADSET}/calibration/alive").is_success
    counts = http.post(f"{HEADSET}/calibration/trial/end").json()["trials"]
    http.delete(f"{HEADSET}/calibration")
    return counts


def test_all_of_a_wearers_eeg_can_be_seen_and_deleted(http, model_file):
    def listed(query="?calibrations=true"):
        return [each for each in http.get(f"/api/recordings{query}").json() if each["wearer"] == "Lee"]

    assert keep_trial(http, wearer="Lee") == {"fear": 1}
    [lee] = [each["id"] for each in http.get("/api/wearers").json() if each["name"] == "Lee"]
    assert keep_trial(http, wearer=lee) == {"fear": 2}
    play = record(http)
    http.delete(f"{HEADSET}/recording")
    assert [(each["purpose"], each["trials"]) for each in listed("")] == [("recording", 0)]
    _, second, first = listed()
    assert (first["purpose"], first["trials"], first["headset"]) == ("calibration", 1, "default")
    assert {row["wearer"] for row in table(http, first)} == {"Lee"}
    assert http.get(f"/api/recordings/{first['id']}/review").is_success

    model = Path(shutil.copy(model_file, Path(first["file"]).with_name("20200101-120000.eegmodel")))
    assert http.delete(f"/api/recordings/{first['id']}").is_success
    assert [trial.file for trial in read_trials(model.with_name("trials.csv"))] == [Path(second["file"])]
    for delete in (
        lambda: keep_trial(http, wearer="LEE", afresh=True) == {"fear": 1},
        lambda: http.delete("/api/wearers/Lee/calibrations").is_success,
    ):
        shutil.copy(model_file, model)
        assert http.post(f"{HEADSET}/model", json={"model": "/".join(model.parts[-3:])}).json()
        assert delete()
        assert (model.exists(), Path(second["file"]).exists()) == (False, False)
        assert (status(http)["wearer"], status(http)["model"]) == ("Lee", None)
    assert [each["id"] for each in listed()] == [play["id"]]
    assert http.post(f"{HEADSET}/calibration", json={"wearer": "a\nb"}).status_code == 422


def test_the_file_of_record_is_listed_under_those_who_are_in_it(tmp_path):
    def switch_and_list(server, wearer):
        server.http.post(f"{HEADSET}/wearer", json={"wearer": wearer})
        start = server.status()["samples"]
        wait_for(lambda: server.status()["samples"] > start)
        [entry] = server.http.get("/api/recordings").json()
        return entry["wearer"], entry["wearers"], entry["running"]

    with Server("--device", "simulator", "--no-lsl", "--wearer", "Sam", "--record", tmp_path / "a.xdf") as server:
        assert switch_and_list(server, "Sam") == ("Sam", ["Sam"], True)
        assert switch_and_list(server, "Kim") == (None, ["Sam", "Kim"], True)
        server.http.delete(f"{HEADSET}/recording")
        assert switch_and_list(server, "Lee") == (None, ["Sam", "Kim"], False)
        server.http.post(f"{HEADSET}/calibration", json={"wearer": "Sam"})
        assert server.http.delete("/api/wearers/Sam").json() == []
        assert "a.xdf" in str(server.status()["warnings"])
