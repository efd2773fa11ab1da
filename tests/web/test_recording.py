import json
import sys

import numpy as np
import pytest
import pyxdf

from eegstream.recordings._read import read_signal as read_recording
from rigs.process import Server, refusal, run, states_until, wait_for
from rigs.signals import simulate


def test_record_writes_the_exact_samples_and_never_overwrites(tmp_path):
    path = tmp_path / "a.xdf"
    run("record", "--device", "simulator:speed=10", "--out", path, "--duration", 6)
    recording = read_recording(path)
    assert (recording.simulated, recording.channels, recording.warnings[1:]) == (True, ["Fp1", "Fp2", "F3", "F4"], [])
    assert np.array_equal(recording.data[:, :1536], simulate(6)[0])
    before = path.read_bytes()
    assert "never overwritten" in refusal("record", "--device", "simulator", "--out", path)
    assert path.read_bytes() == before


def test_gaps_and_contact_survive_recording(data, tmp_path):
    capture = tmp_path / "start.bin"
    capture.write_bytes((data / "thinkgear/worn-5min.bin").read_bytes()[:80_000])
    run("record", "--device", f"replay:{capture},speed=20", "--out", tmp_path / "a.xdf")
    original, copy = read_recording(capture), read_recording(tmp_path / "a.xdf")
    assert np.array_equal(original.data, copy.data)
    assert (copy.gaps, copy.contact, copy.rails) == (original.gaps, original.contact, original.rails)
    assert sum(copy.gaps.values()) == 250


def test_after_a_kill_the_recording_opens_and_predicts_what_was_served(model_file, tmp_path):
    path = tmp_path / "a.xdf"
    with Server("--device", "simulator", "--model", model_file, "--record", path) as server:
        with server.websocket() as client:
            served = states_until(client, lambda state: state["valid"])[-1]
            last = states_until(client, lambda state: state["sample"] > served["sample"] + 512)[-1]
        server.process.kill()
    streams = {stream["info"]["type"][0]: stream for stream in pyxdf.load_xdf(path, dejitter_timestamps=False)[0]}
    assert len(streams["EEG"]["time_stamps"]) >= last["sample"] - 256
    assert streams["EEG"]["time_stamps"][served["sample"] - 1] == pytest.approx(served["lsl_time"], abs=1e-4)
    assert served in [json.loads(text) for [text] in streams["EmotionJSON"]["time_series"]]
    offline = map(json.loads, run("predict", path, "--model", model_file).stdout.splitlines())
    [same] = [state for state in offline if state["sample"] == served["sample"]]
    assert same["unsmoothed"] == served["unsmoothed"]
    assert same["time"] == pytest.approx(served["time"], abs=0.01)

    whole = read_recording(path).data
    path.write_bytes(path.read_bytes()[:20_001])
    cut = read_recording(path)
    assert np.array_equal(cut.data, whole[:, : cut.data.shape[1]])
    assert "cut short" in cut.warnings[0]


def test_a_full_disk_is_reported_and_serving_goes_on(tmp_path):
    pytest.importorskip("resource")
    limit = "import resource; from eegstream.engine._batches import warm_up; warm_up();"
    limit += "resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)); from eegstream.cli import main; main()"
    arguments = ["--device", "simulator:speed=10", "--record", tmp_path / "a.xdf", "--no-lsl"]
    with Server(*arguments, launcher=[sys.executable, "-c", limit]) as server:
        [warning] = wait_for(lambda: server.status()["warnings"])
        assert "has stopped: File too large" in warning
        with server.websocket() as client:
            states_until(client, lambda state: state["valid"])
    assert not any("cut short" in warning for warning in read_recording(tmp_path / "a.xdf").warnings)


def test_several_headsets_share_a_file(tmp_path):
    devices = ["--device", "a=simulator:channels=1", "--device", "b=simulator:channels=2"]
    with Server(*devices, "--record", tmp_path / "a.xdf", "--no-lsl") as server:
        wait_for(lambda: server.http.get("/readyz").status_code == 200)
        # Windows ends a process without letting it write the rest.
        wait_for(lambda: min(server.status(name)["samples"] for name in "ab") > 1024)
    assert "several EEG streams" in refusal("inspect", tmp_path / "a.xdf")
    assert read_recording(tmp_path / "a.xdf", stream="b").channels == ["Fp1", "Fp2"]
