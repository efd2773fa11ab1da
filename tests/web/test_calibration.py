import json
from collections import Counter

import pytest
import pyxdf

from eegstream import EegstreamError
from eegstream.calibration._protocols import load_protocols
from eegstream.training._recipes import load_recipe, peek_recipe
from eegstream.training._trials import read_trials
from eegstream.wearers._trial_list import append_trial
from rigs.lsl import eeg_outlet
from rigs.process import Server, states_until, wait_for
from rigs.thinkgear import Pty

CALIBRATION = "/api/headsets/default/calibration"


def let_signal_pass(server, seconds=8):
    start = server.status()["samples"]
    wait_for(lambda: server.status()["samples"] > start + 256 * seconds)


def post(server, route, **body):
    response = server.http.post(CALIBRATION + route, json=body)
    assert response.status_code == 200, response.text
    return response.json()


def test_shipped_protocols_are_balanced_and_fit_their_recipes():
    protocols = load_protocols(())
    for protocol in protocols.values():
        window = peek_recipe(protocol.recipe).window
        assert window == load_recipe(protocol.recipe).window
        for each in (protocol, protocol.for_refresh()):
            assert min(condition.seconds for condition in each.conditions) - each.settle_seconds > window
    default = next(iter(protocols.values()))
    order = [[condition.name for condition in default.block_order(block)] for block in range(default.blocks)]
    assert order[:2] == [["relax", "fear", "fear", "relax"], ["fear", "relax", "relax", "fear"]]
    assert Counter(name for block in order for name in block) == {"relax": 8, "fear": 8}
    square = [protocols["valence-arousal"].block_order(block) for block in range(4)]
    assert len({(row[i].name, row[i + 1].name) for row in square for i in range(3)}) == 12


def test_a_game_calibrates_over_rest_without_a_break_in_the_stream(calibrating, tmp_path):
    with Server("--device", "simulator:speed=10", *calibrating) as server, server.websocket("topics=state") as client:
        let_signal_pass(server, 1)
        post(server, "", wearer="Ana")
        for emotion in ["fear", "relax"] * 5:
            post(server, "/trial/start", emotion=emotion)
            post(server, "/mark", text="boss fight")
            let_signal_pass(server)
            assert post(server, "/trial/end")["last"]["kept"]
        post(server, "/train")
        wait_for(lambda: server.http.get(CALIBRATION).json()["training"]["state"] != "running", 200)
        states = states_until(client, lambda state: state["calibrated"])
        assert [state["seq"] - states[0]["seq"] for state in states] == list(range(len(states)))
        assert states[-1]["valid"]
        assert server.status()["lost_samples"] == 0

        [model] = server.http.get("/api/models").json()
        assert model["active_on"] == ["default"]
        file = tmp_path / "data/wearers" / model["id"]
        file.with_name("cut.eegmodel").write_bytes(file.read_bytes()[:999])
        for other, code in [(model["id"].replace(file.name, "cut.eegmodel"), 422), ("../../short.toml", 404)]:
            assert server.http.post("/api/headsets/default/model", json={"model": other}).status_code == code
        assert server.status()["model"] == model["info"]
    streams = {s["info"]["type"][0]: s for s in pyxdf.load_xdf(next(file.parent.glob("*.xdf")))[0]}
    assert streams["Markers"]["time_series"].count(["boss fight"]) == 10

    with Server("--device", "simulator:channels=1", *calibrating) as server:
        wait_for(lambda: server.status()["state"] == "streaming")
        assert server.status()["model"] is None
        assert "last active model is not used" in server.status()["warnings"][0]


def test_marks_can_come_from_an_lsl_stream(calibrating):
    outlet = eeg_outlet("game", 1, 0, kind="Markers", form="string")
    with Server("--device", "simulator:speed=10", "--markers", "game", *calibrating) as server:
        wait_for(lambda: "Listening to the markers" in server.log)
        for marker in [{"action": "start", "wearer": "Bo"}, {"action": "dance"}, {"action": "start_trial"}]:
            outlet.push_sample([json.dumps(marker)])
        wait_for(lambda: (server.http.get(CALIBRATION).json() or {}).get("trial_running"))
        let_signal_pass(server)
        outlet.push_sample([json.dumps({"action": "end_trial", "valence": 8})])
        wait_for(lambda: server.http.get(CALIBRATION).json()["trials"] == {"high valence": 1})
        assert "action must be" in server.status()["warnings"][0]


def test_bad_signal_drops_a_trial_and_a_dropped_headset_loses_none(calibrating, data):
    worn, off = ((data / f"thinkgear/{name}.bin").read_bytes() for name in ("worn-5min", "off-head"))
    with Pty() as pty, Server("--device", f"neurosky:{pty.port}", *calibrating) as server:
        server.wait_until_open()

        def trial(capture):
            post(server, "/trial/start", emotion="fear")
            pty.write(capture)
            wait_for(lambda: server.status()["state"] == "streaming")
            wait_for(lambda: server.status()["state"] != "streaming")
            return post(server, "/trial/end")

        post(server, "", wearer="Cy")
        assert trial(worn[100_000:300_000])["last"]["kept"]
        status = trial(off)
        assert "did not touch the skin" in status["last"]["message"]
        assert status["trials"] == {"fear": 1}


def test_mistakes_get_a_reason(calibrating):
    with Server("--device", "simulator", *calibrating) as server:
        let_signal_pass(server, 0)
        for route, body, code, message in [
            ("/trial/start", {}, 409, "Start one first"),
            ("", {"wearer": " "}, 422, "wearer"),
            ("", {"wearer": "Ana", "protocol": "/etc/hosts"}, 404, "Choose from short"),
            ("", {"wearer": "Ana"}, 200, "Ana"),
            ("/train", {}, 409, "no trial to train on"),
            ("/trial/start", {"emotion": "=1+1"}, 422, "letters, digits"),
            ("/trial/end", {"emotion": "fear"}, 409, "No trial is running"),
            ("/trial/start", {}, 200, "Ana"),
            ("/trial/end", {}, 422, "no label"),
            ("/trial/end", {"valence": 12}, 422, "valence"),
            ("/trial/end", {"valence": 1}, 200, "less than the 4 s"),
        ]:
            response = server.http.post(CALIBRATION + route, json=body)
            assert (response.status_code, message in response.text) == (code, True), response.text
        assert server.http.delete("/api/wearers/%2E%2E").status_code == 404


def test_a_list_edited_in_a_spreadsheet_keeps_its_form(tmp_path):
    (tmp_path / "a.xdf").touch()
    (tmp_path / "t.csv").write_bytes("File;Emotion;Note;onset\r\na.xdf;fear;m\u00fcde;1,5\r\n".encode("cp1252"))
    append_trial(tmp_path / "t.csv", {"file": "a.xdf", "emotion": "relax", "duration": 4.25})
    assert [(trial.onset, trial.duration) for trial in read_trials(tmp_path / "t.csv")] == [(1.5, None), (0, 4.25)]
    assert "m\u00fcde" in (tmp_path / "t.csv").read_text("utf-8")


def test_a_protocol_mistake_names_the_key(calibrating):
    calibrating[1].write_text(calibrating[1].read_text().replace("blocks", "bloks"))
    with pytest.raises(EegstreamError, match="bloks: unknown key"):
        load_protocols((str(calibrating[1]),))
