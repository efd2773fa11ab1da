"""Devices that come late, fall silent, vanish and return."""

import asyncio
import os
import time

import pytest

from benchmarks import soak
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.outlets._outlet import Outlet
from eegstream.sources._spec import make_source
from rigs.lsl import open_inlet, pull_until, sending
from rigs.process import Server, states_until, wait_for
from rigs.signals import chunked, simulate
from rigs.thinkgear import Pty


class Collector(Outlet):
    def __init__(self):
        self.states = []

    def state(self, state):
        self.states.append(state)


class Bench:
    """A headset on a clock that is stepped by hand."""

    def __init__(self):
        self.time, self.cost, self.seen = 0.0, 0.0, Collector()
        self.headset = Headset("h", "simulator", make_source("simulator"), None, 0.25, Hub(), clock=self.clock)
        self.data, info = simulate(30)
        self.headset.attach(self.seen)
        self.headset.connect(info)

    def clock(self):
        self.time += self.cost
        return self.time

    def stream(self, seconds, rate=256):
        for chunk in chunked(self.data[:, : seconds * rate], rate, rate // 8, self.time):
            self.time += 1 / 8
            self.headset.deliver([chunk], self.time)
            self.headset.tick()

    def wait(self, seconds):
        for _ in range(round(20 * seconds)):
            self.time += 0.05
            self.headset.tick()


def test_silence_shows_within_three_seconds_and_states_keep_the_hop_rate():
    bench = Bench()
    bench.stream(8)
    bench.wait(1.1)
    bench.stream(1)
    assert all(state["valid"] for state in bench.seen.states[25:])
    bench.wait(2)
    assert (bench.seen.states[-1]["reason"], bench.headset.link) == ("disconnected", "stalled")
    bench.seen.states.clear()
    bench.wait(10)
    assert len(bench.seen.states) == pytest.approx(40, abs=1)
    bench.seen.states.clear()
    bench.stream(5)
    assert [state["reason"] for state in bench.seen.states] == ["gap"] * 15 + [None] * 5


def test_a_wrong_declared_rate_is_reported():
    """OpenBCI_NodeJS_Ganglion#36"""
    bench = Bench()
    bench.stream(10, rate=200)
    assert bench.headset.status()["measured_rate"] == pytest.approx(200)
    assert "declared rate is 256 Hz but the measured one 200.0" in bench.headset.status()["warnings"][0]


def test_overload_skips_to_the_newest_window():
    bench = Bench()
    bench.cost = 0.02
    bench.headset.deliver(chunked(bench.data, 256, 1000), bench.time)
    assert bench.seen.states[-1]["sample"] == 30 * 256
    assert bench.headset.skipped_hops == 120 - len(bench.seen.states) > 100


@pytest.mark.skipif(os.name == "nt", reason="a pair of ports cannot be unplugged")
def test_a_serial_port_that_comes_late_goes_and_returns(data, tmp_path):
    """python-mindwave-mobile#11"""
    port, capture = tmp_path / "rfcomm0", (data / "thinkgear/worn-5min.bin").read_bytes()[100_000:180_000]
    with Server("--device", f"neurosky:{port}") as server, server.websocket() as client:
        inlet = open_inlet("eegstream-default-state")
        assert "does not exist" in wait_for(lambda: server.status()["detail"])
        for _ in range(2):
            with Pty() as pty:
                port.symlink_to(pty.port)
                pty.write(capture)
                states_until(client, lambda state: state["valid"])
                pull_until(inlet, lambda sample: sample[6] == 1)
                states_until(client, lambda state: state["reason"] == "disconnected")
                pull_until(inlet, lambda sample: sample[6] == 0)
                assert server.http.get("/readyz").status_code == 503
                port.unlink()
            wait_for(lambda: server.status()["state"] == "connecting")
        assert server.status()["reconnections"] >= 1


def test_an_lsl_stream_that_comes_late_vanishes_and_returns():
    """pylsl#88"""
    with Server("--device", "lsl:wanderer", "--no-lsl") as server, server.websocket() as client:
        for _ in range(2):
            states_until(client, lambda state: state["reason"] == "disconnected")
            with sending("wanderer"):
                state = states_until(client, lambda state: state["valid"])[-1]
                assert state["time"] == pytest.approx(time.time(), abs=5)
        assert server.status()["lost_samples"] > 0


@pytest.mark.parametrize("link", [soak.ThinkGearLink, soak.StampedLink])
def test_every_kind_of_fault_is_accounted_for(link):
    result = asyncio.run(soak.soak(link(), 0.25, 2 * len(link.faults)))
    assert result["delivered"] == result["sent"]
    assert abs(result["unaccounted"]) <= 4
    # ThinkGear reveals these only with its next status packet.
    late = {"brief loss", "no contact"} if link is soak.ThinkGearLink else set()
    assert set(result["valid labels from faulty windows"]) <= late
    assert result["valid"] > 0.75 * result["states"]
