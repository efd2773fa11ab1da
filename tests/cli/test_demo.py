import csv
import logging
import socket
import tempfile

import pytest

from eegstream.cli._demo import demo_folder
from eegstream.recordings._read import read_signal
from rigs.process import Server, receive, refusal, run, states_until

GAME = "http://localhost:5173"


def test_the_neurosky_demo_takes_the_options_of_serve_and_promises_no_valence(tmp_path):
    headset = "/api/headsets/default"
    with socket.socket(type=socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        game.settimeout(60)
        outlets = ["--no-lsl", "--osc", f"127.0.0.1:{game.getsockname()[1]}", "--osc-prefix", "/game"]
        options = ["--allow-origin", GAME, "--record", tmp_path / "play.xdf", "--hop", 0.5, "--smoothing", 0]
        options += ["--data-dir", tmp_path / "kept"]
        with Server("--no-browser", "--neurosky", *outlets, *options, command="demo") as server:
            server.http.post(f"{headset}/simulator", json={"emotion": "fear"})
            with server.websocket(origin=GAME) as client:
                assert receive(client)["hop"] == 0.5
                state = states_until(client, lambda s: s["valid"] and s["outputs"]["emotion"]["label"] == "fear")[-1]
            assert (set(state["outputs"]), state["verified"]) == ({"emotion", "arousal"}, True)
            assert state["device_values"]["attention"] > state["device_values"]["meditation"]
            assert b"/game/" in game.recv(65536)
            assert "LSL:" not in server.log
            server.http.post(f"{headset}/wearer", json={"wearer": "Sam"}).raise_for_status()
            with server.websocket() as client:
                states = states_until(client, lambda s: s["valid"])
            assert (states[0]["tension"], states[-1]["wearer"], states[-1]["verified"]) == (0, "Sam", True)
            server.http.delete(f"{headset}/recording")
            server.http.post(f"{headset}/recording").raise_for_status()
            assert server.http.post(f"{headset}/device", json={"device": None}).json()["model"] is None
    assert len(list((tmp_path / "kept/wearers").rglob("*.xdf"))) == 1
    recording = read_signal(tmp_path / "play.xdf")
    rows = list(csv.DictReader(run("predict", tmp_path / "play.xdf", "--csv").stdout.splitlines()))
    assert all(float(row["attention"]) > 0 for row in rows[-4:])
    assert {row["emotion_sure"] for row in rows} == {"False"}
    assert (recording.channels, recording.sample_rate, recording.simulated) == (["Fp1"], 512, True)


def test_the_demo_checks_its_outlets_as_serve_does():
    assert "contradict" in refusal("demo", "--no-lsl", "--lsl-raw")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture
def lasting(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    caplog.set_level(logging.INFO, "eegstream")
    return tmp_path / "lasting"


def test_recordings_outlive_the_demo_and_replace_nothing(lasting, caplog):
    write(lasting / "recordings/a.xdf", "earlier")
    with demo_folder(lasting) as folder:
        write(folder / "recordings/a.xdf", "played")
        write(folder / "wearers/sam/b.xdf", "calibrated")
    assert {path.name: path.read_text() for path in lasting.rglob("*.xdf")} == {"a.xdf": "earlier", "a-2.xdf": "played"}
    assert str(lasting / "recordings/a-2.xdf") in caplog.text
    assert not folder.exists()


def test_a_recording_that_cannot_move_stays(lasting, caplog):
    lasting.write_text("not a folder")
    with demo_folder(lasting) as folder:
        write(folder / "recordings/a.xdf", "played")
    assert (folder / "recordings/a.xdf").read_text() == "played"
    assert f"It stays at {folder}" in caplog.text
