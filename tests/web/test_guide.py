"""The guided calibration as a game sees it: steps from the WebSocket, answers over HTTP."""

import json
from pathlib import Path

import jsonschema

from rigs.process import Server, receive

GUIDE = "/api/headsets/default/guide"
SCHEMA = json.loads((Path(__file__).parents[2] / "docs/messages.schema.json").read_text())


def play(server, client):
    """As the plainest game does. Returns the steps, and the last guide."""
    steps = []
    while True:
        message = json.loads(client.recv(300))  # training is silent
        if not (guide := message.get("guide")):
            continue
        jsonschema.validate(message, SCHEMA)
        steps.append(step := guide["step"])
        if guide["outcome"]:
            return steps, guide
        if step["scales"]:
            answer = {"ratings": {"emotion": 8 if step["condition"] == "fear" else 2}}
        elif step["kind"] in ("question", "paused"):
            answer = {"choice": step["choices"][0]["id"]}
        else:
            continue
        server.http.post(f"{GUIDE}/answer", json={"step": step["id"], **answer}).raise_for_status()


def test_a_game_calibrates_finishes_early_and_refreshes(calibrating):
    with Server("--device", "simulator:speed=20", *calibrating) as server, server.websocket("topics=guide") as client:
        server.wait_until_open()
        assert receive(client)["type"] == "hello"
        assert receive(client) == {"type": "guide", "headset": "default", "guide": None}
        for body, code, words in [
            ({}, 422, "wearer"),
            ({"refresh": True}, 409, "none to refresh"),
            ({"wearer": "Sam", "protocol": "x"}, 404, "Choose from short"),
        ]:
            refused = server.http.post(GUIDE, json=body)
            assert (refused.status_code, words in refused.json()["detail"]) == (code, True)

        server.http.post(GUIDE, json={"wearer": "Sam"}).raise_for_status()
        steps, guide = play(server, client)
        assert [each["kind"] for each in steps[:6]] == ["contact", "question", "baseline", "cue", "trial", "rating"]
        assert [each["about"] or each["kind"] for each in steps[-4:]] == ["look", "finish", "training", "outcome"]
        assert all(each["title"] and each["choices"] for each in steps)
        assert (guide["outcome"]["live"], guide["outcome"]["advice"], guide["done"]) == (True, None, 13)
        first = server.status()
        assert (first["wearer"], first["recordings"], bool(first["model"])) == ("Sam", [], True)
        assert server.http.post(f"{GUIDE}/answer", json={"step": 1, "choice": "done"}).status_code == 409
        with server.websocket("topics=guide") as late:
            assert [receive(late).get("guide") for _ in range(2)] == [None, guide]

        server.http.post(GUIDE, json={"refresh": True}).raise_for_status()
        steps, guide = play(server, client)
        assert sorted(each["condition"] for each in steps if each["kind"] == "trial") == ["fear", "relax"]
        assert (guide["refresh"], guide["outcome"]["live"]) == (True, True)
        assert server.status()["model"]["name"] != first["model"]["name"]
        assert server.http.post(f"{GUIDE}/answer", json={"step": steps[-1]["id"], "choice": "done"}).json() is None
        assert receive(client)["guide"] is None


def test_another_device_ends_the_run_and_spares_a_second_headset(calibrating):
    with Server("--device", "default=simulator:speed=4", "--device", "other=simulator:seed=1", *calibrating) as server:
        server.wait_until_open()
        other = GUIDE.replace("default", "other")
        for route, wearer in [(GUIDE, "Sam"), (other, "Ana")]:
            server.http.post(route, json={"wearer": wearer}).raise_for_status()
        server.http.post("/api/headsets/default/device", json={"device": None}).raise_for_status()
        outcome = server.http.get(GUIDE).json()["outcome"]
        assert (outcome["live"], "Another headset was chosen" in outcome["message"]) == (False, True)
        assert server.status()["recordings"] == []
        assert server.http.get(other).json()["outcome"] is None
        assert server.http.delete(other).json() is None
        assert server.status("other")["recordings"] == []
