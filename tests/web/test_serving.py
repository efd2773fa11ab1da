import json
import os
import signal
import time

import pytest
from websockets.exceptions import ConnectionClosed

from eegstream import load_model, read_recording
from rigs.lsl import eeg_outlet, open_inlet
from rigs.process import Server, receive, refusal, run, states_until, wait_for


@pytest.fixture(scope="module")
def person(data, tmp_path_factory):
    """A model, a recording, and its offline results by the window's end."""
    model, path = tmp_path_factory.mktemp("s01") / "s01.eegmodel", data / "sam40/s01/relax1.edf"
    run("train", data / "sam40/trials.csv", "--subject", "s01", "--recipe", "swt-svm", "--out", model)
    states = map(json.loads, run("predict", path, "--model", model).stdout.splitlines())
    return model, path, {state["sample"]: state["unsmoothed"] for state in states if state["valid"]}


def assert_same(outputs, expected):
    """The size of a window's batch changes the last digit."""
    shares = pytest.approx(expected["emotion"]["probabilities"], abs=1e-12)
    assert outputs == {"emotion": expected["emotion"] | {"probabilities": shares}}


def assert_equal_to_offline(client, offline):
    states = states_until(client, lambda state: state["sample"] == 3200)
    live = {state["sample"]: state["unsmoothed"] for state in states if state["valid"]}
    assert len(live) > 40
    for end, outputs in live.items():
        assert_same(outputs, offline[end])
    assert all(state["calibrated"] for state in states)


def test_predict_equals_the_python_interface(person):
    model, path, offline = person
    model, recording = load_model(model), read_recording(path)
    assert len(offline) == 85
    for end, outputs in offline.items():
        assert_same(model.predict(recording.data[:, end - model.window_samples : end]).outputs, outputs)


def test_replay_equals_offline_prediction(person):
    model, path, offline = person
    with Server("--device", f"replay:{path},speed=4", "--model", model) as server, server.websocket() as client:
        assert_equal_to_offline(client, offline)
        wait_for(lambda: server.status()["state"] == "ended")
        assert states_until(client, lambda state: not state["valid"])[-1]["reason"] == "disconnected"
        assert server.http.get("/readyz").status_code == 503


@pytest.mark.parametrize("size", [1, 37, 400])
def test_lsl_equals_offline_prediction(person, size):
    import pylsl

    model, path, offline = person
    recording = read_recording(path)
    outlet = eeg_outlet(f"person-{size}", [name.upper() for name in recording.channels[::-1]], 128)
    with Server("--device", f"lsl:person-{size}", "--model", model) as server, server.websocket() as client:
        wait_for(outlet.have_consumers)
        start = pylsl.local_clock()
        for first in range(0, 3200, size):
            samples = recording.data[::-1, first : first + size].T
            outlet.push_chunk(samples.copy(), start + (first + len(samples)) / 128)
            time.sleep(size / 2000)
        assert_equal_to_offline(client, offline)


def test_messages_and_outlets_have_the_promised_shapes(model_file):
    import pylsl

    with Server("--device", "desk=simulator", "--model", model_file, "--hop", 0.5) as server:
        for suffix, kind, form, labels in [
            (
                "state",
                "Emotion",
                pylsl.cf_float32,
                "valence arousal fear relax confidence quality valid calibrated label_index",
            ),
            ("label", "EmotionLabel", pylsl.cf_string, "label"),
        ]:
            inlet = open_inlet(f"eegstream-desk-{suffix}")
            info = inlet.info()
            assert (info.type(), info.channel_format(), info.nominal_srate()) == (kind, form, 2)
            assert (info.get_channel_labels(), info.source_id()) == (labels.split(), info.name())
        with server.websocket("topics=state&headset=desk") as client:
            state = states_until(client, lambda state: state["valid"])[-1]
        assert state["time"] == pytest.approx(time.time(), abs=5)
        assert state["time"] - state["lsl_time"] == pytest.approx(time.time() - pylsl.local_clock(), abs=0.5)
        assert state["quadrant"] == {"relax": "HVLA", "fear": "LVHA"}[state["outputs"]["emotion"]["label"]]
        assert state["simulated"]
        assert set(state["outputs"]["emotion"]) == {"label", "probabilities", "sure"}
        assert set(state["outputs"]["valence"]) == {"label", "value", "sure"}
        assert server.http.get("/readyz").status_code == 200
        with server.websocket("topics=raw,bands") as client:
            assert {receive(client)["type"] for _ in range(5)} == {"hello", "raw", "bands"}
        for query, reason in [("topics=mood", "Unknown topic"), ("headset=sofa", "Choose from desk")]:
            with server.websocket(query) as client, pytest.raises(ConnectionClosed, match=reason):
                receive(client)
        assert "another --port" in refusal("serve", "--device", "simulator", "--port", server.port).lower()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_stop_it_cleanly(number):
    with Server("--device", "simulator") as server, server.websocket() as client:
        receive(client)
        server.process.send_signal(number)
        assert server.process.wait(20) == 0


def test_the_demo_shows_simulated_labels():
    with Server("--no-browser", command="demo") as server:
        wait_for(lambda: "[simulated] relax" in server.log)
        assert server.status()["model"]["targets"]["emotion"]["verdict"] == "above_chance"
