import pytest

from rigs.lsl import open_inlet, pull_until
from rigs.process import Server, receive, states_until, wait_for
from rigs.thinkgear import Pty


def test_a_worn_headset_gives_labels_on_websocket_and_lsl(data):
    with Pty() as pty, Server("--device", f"neurosky:{pty.port}") as server, server.websocket() as client:
        server.wait_until_open()
        assert server.http.get("/readyz").status_code == 503
        numbers, labels = open_inlet("eegstream-default-state"), open_inlet("eegstream-default-label")
        hello = receive(client)
        assert (hello["type"], hello["protocol"]) == ("hello", 1)
        assert hello["headsets"]["default"]["channels"] == ["Fp1"]

        capture = (data / "thinkgear/worn-5min.bin").read_bytes()
        pty.write(capture[:120_000])
        row = pull_until(numbers, lambda sample: sample[6] == 1)
        assert pull_until(labels, lambda sample: sample != ["invalid"]) == [["fear", "relax"][int(row[8])]]
        pty.write(capture[120_000:])
        states = states_until(client, lambda state: state["reason"] == "disconnected" and state["sample"] == 165093)

        valid = [state for state in states if state["valid"]]
        assert len(valid) > 0.85 * len(states)
        assert [state["seq"] - states[0]["seq"] for state in states] == list(range(len(states)))
        assert not any(state["calibrated"] or state["simulated"] for state in states)
        assert all(state["outputs"] == {} and state["reason"] for state in states if not state["valid"])
        assert row[2] == pytest.approx(valid[0]["outputs"]["emotion"]["probabilities"]["fear"])
        assert (server.status()["samples"], server.status()["lost_samples"]) == (165093, 250)
        assert "rough index" in server.log


def test_a_headset_on_the_table_gives_no_label(data):
    with Pty() as pty, Server("--device", f"neurosky:{pty.port}") as server, server.websocket() as client:
        numbers = open_inlet("eegstream-default-state")
        server.wait_until_open()
        pty.write((data / "thinkgear/off-head.bin").read_bytes())
        states = states_until(client, lambda state: state["sample"] == 23708)
        assert not any(state["valid"] for state in states)
        assert sum(state["reason"] == "no_contact" for state in states) > 150
        rows, _ = numbers.pull_chunk(1.0)
        assert rows
        assert all(row[:5] == [0] * 5 and row[6:] == [0, 0, -1] for row in rows)


def test_it_runs_where_the_native_libraries_do_not_load(data, tmp_path):
    for name in ("pylsl", "brainflow"):
        (tmp_path / f"{name}.py").write_text("raise OSError('wrong architecture')")
    broken = {"PYTHONPATH": str(tmp_path)}
    with Pty() as pty, Server("--device", f"neurosky:{pty.port}", env=broken) as server:
        server.wait_until_open()
        pty.write((data / "thinkgear/one-bad-checksum.bin").read_bytes())
        wait_for(lambda: server.status()["samples"] == 2536)
        assert "liblsl did not load" in server.log
