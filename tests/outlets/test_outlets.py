import contextlib
import socket

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from eegstream.outlets._flat import flatten
from rigs.lsl import open_inlet, pull_until
from rigs.process import Server, refusal
from rigs.signals import simulate


def state(**extra):
    return {"valid": True, "calibrated": True, "quality": 0.5, **extra}


def test_a_quadrant_or_a_foreign_word_as_the_label():
    outputs = {"valence": {"label": "low", "value": -0.5}, "arousal": {"label": "high", "value": 1.0}}
    assert flatten(state(outputs=outputs, quadrant="LVHA")) == ([-0.5, 1, 0, 0, 0.75, 0.5, 1, 1, 1], "LVHA")
    outputs = {"emotion": {"label": "m\u00fcde", "probabilities": {"froh": 0.25, "m\u00fcde": 0.75}}}
    assert flatten(state(outputs=outputs)) == ([0, 0, 0, 0, 0.75, 0.5, 1, 1, 1], "mude")


def test_osc_and_the_play_outlet(model_file):
    def hear_until(done):
        while not done():
            message = OscMessage(receiver.recv(1024))
            latest[message.address.removeprefix("/eegstream/vr/")] = message.params

    def steer(**body):
        server.http.post("/api/headsets/vr/simulator", json=body).raise_for_status()

    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        target, latest = f"localhost:{receiver.getsockname()[1]}", {}
        with Server("--device", "vr=simulator:speed=2", "--model", model_file, "--osc", target) as server:
            steer(emotion="relax")
            inlet = open_inlet("eegstream-vr-play")
            info = inlet.info()
            hear_until(lambda: latest.get("valid") == [1] and latest.get("tension", [0])[0] < -0.4)
            assert (latest["label"], latest["simulated"], len(latest["state"])) == (["relax"], [1], 9)
            assert latest["state"][3] == latest["relax"][0] > 0.5
            assert (latest["verified"], latest["attention"], latest["blinks"][0] >= 0) == ([1], [-1], True)
            assert sum(latest[band][0] for band in ("delta", "theta", "alpha", "beta", "gamma")) == pytest.approx(1)
            blinks = latest["blinks"]
            steer(event="clench")
            hear_until(lambda: latest["clench"] == [1])
            assert latest["blink"] == [0]
            hear_until(lambda: latest["clench"] == [0])
            assert (latest["recent_clench"], latest["clenches"], latest["blinks"]) == ([1], [1], blinks)
            hear_until(lambda: latest["recent_clench"] == [0])
            tension, _, flinches = pull_until(inlet, lambda row: row[1] == 1)
            server.http.post("/api/quit")
            receiver.settimeout(0.2)
            for has_ended in iter(lambda: server.process.poll() is not None, None):
                with contextlib.suppress(TimeoutError):
                    hear_until(lambda: False)
                if has_ended:
                    break
    assert (latest["valid"], latest["sure"], latest["relax"], latest["label"]) == ([0], [0], [0], ["invalid"])
    assert (latest["state"], latest["tension"], latest["clenches"]) == ([0] * 8 + [-1], [0], [1])
    assert (info.type(), info.nominal_srate(), tension < 0, flinches) == ("EmotionPlay", 4, True, 0)
    assert info.get_channel_labels() == ["tension", "clenches", "flinches"]
    assert "HOST:PORT" in refusal("serve", "--device", "simulator", "--osc", "9000")


def test_the_raw_outlet_has_standard_metadata():
    """mindwave-lsl#3, and for the declared rate LSL4Unity#62."""
    with Server("--device", "simulator:channels=1,rate=512", "--lsl-raw"):
        inlet = open_inlet("eegstream-default-eeg")
        info = inlet.info()
        samples, stamps = inlet.pull_chunk(30.0, 256, as_numpy=True)
    assert (info.type(), info.nominal_srate(), info.desc().child_value("simulated")) == ("EEG", 512, "true")
    assert (info.get_channel_labels(), info.get_channel_units(), info.get_channel_types()) == (
        ["Fp1"],
        ["microvolts"],
        ["EEG"],
    )
    assert np.diff(stamps) == pytest.approx(1 / 512, abs=1e-6)
    assert samples.tobytes() in simulate(60, channels="1", rate=512)[0].astype("f4").tobytes()


def test_the_signals_outlet_tells_a_tested_model_from_none(model_file):
    devices = ["--device", "own=simulator:speed=3", "--device", "guest=simulator:speed=3"]
    with Server(*devices, "--model", f"own={model_file}"):
        own, guest = (open_inlet(f"eegstream-{name}-signals") for name in ("own", "guest"))
        info = own.info()
        assert pull_until(own, lambda row: row[0])[:3] == [1, 1, 1]
        row = pull_until(guest, lambda row: row[8])
    assert (info.type(), info.nominal_srate()) == ("EmotionSignals", 4)
    labels = "sure verified familiar blinks attention meditation delta theta alpha beta gamma"
    assert info.get_channel_labels() == labels.split()
    assert (row[:3], row[4:6], sum(row[6:])) == ([0, 0, 1], [-1, -1], pytest.approx(1))
