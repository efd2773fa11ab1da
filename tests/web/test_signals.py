"""Blinks, attention and meditation on their way out."""

import itertools
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import pyxdf
from pythonosc.osc_message import OscMessage

from eegstream import read_recording
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.live._turn import take_turn
from eegstream.messages import EVENT_NAMES
from eegstream.outlets._flat import SIGNAL_CHANNELS
from eegstream.outlets._outlet import Outlet
from eegstream.recordings._xdf_play import read_play
from eegstream.sources._spec import make_source
from rigs.lsl import open_inlet, pull_until
from rigs.process import Server, receive, run
from rigs.signals import chunked, simulate
from rigs.thinkgear import Pty


class Listener(Outlet):
    def __init__(self):
        self.samples_at_peaks, self.counts = [], []

    def event(self, event):
        if event["event"] == "blink":
            self.samples_at_peaks.append(event["sample"])

    def signals(self, state, row):
        self.counts.append(row()[SIGNAL_CHANNELS.index("blinks")])


def listen(clock, **options):
    headset, listener = (
        Headset("h", "simulator", make_source("simulator"), None, 0.25, Hub(), clock=clock, **options),
        Listener(),
    )
    headset.attach(listener)
    data, info = simulate(40)
    for name in ("first", "second"):
        headset.connect(replace(info, name=name))
        headset.deliver(chunked(data, 256, 1000), 0.0)
    return headset, listener


def test_neither_overload_nor_a_reconnection_loses_a_blink():
    (_, calm), (headset, overloaded) = listen(float), listen(itertools.count().__next__)
    assert headset.skipped_hops > 300
    assert overloaded.samples_at_peaks == calm.samples_at_peaks
    behind, joined = listen(float, wake=lambda headset: take_turn([headset], newest_only=True))
    assert (behind.skipped_hops, joined.samples_at_peaks) == (2 * 159, calm.samples_at_peaks)
    assert calm.counts == sorted(calm.counts)
    assert calm.counts[-1] == overloaded.counts[-1] == len(calm.samples_at_peaks) >= 4


def osc_until_a_blink(receiver):
    latest = {}
    while not (latest.get("blink") == [1] and latest["valid"] == [1] and latest["attention"][0] > 0):
        message = OscMessage(receiver.recv(1024))
        latest[message.address.removeprefix("/avatar/parameters/")] = message.params
    return latest


def test_a_neurosky_on_every_way_out(data, tmp_path):
    capture = (data / "thinkgear/worn-5min.bin").read_bytes()[:210_000]
    (tmp_path / "worn.bin").write_bytes(capture)
    offline = [json.loads(line) for line in run("predict", tmp_path / "worn.bin", "--events").stdout.splitlines()]
    expected = [message["sample"] for message in offline if message["type"] == "event"]
    pairs = [message["device_values"] for message in offline if message["type"] == "state"]
    scaled = [pytest.approx([pair["attention"] / 100, pair["meditation"] / 100]) for pair in pairs if len(pair) == 2]
    blinks = sum(message.get("event") == "blink" for message in offline)
    assert blinks >= 5

    with socket.socket(type=socket.SOCK_DGRAM) as receiver, Pty() as pty, ThreadPoolExecutor() as pool:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        osc = ["--osc", f"127.0.0.1:{receiver.getsockname()[1]}", "--osc-prefix", "/avatar/parameters"]
        server = Server("--device", f"neurosky:{pty.port}", "--record", tmp_path / "out.xdf", *osc)
        with server, server.websocket("topics=state,events") as client:
            inlet, heard = open_inlet("eegstream-default-signals"), pool.submit(osc_until_a_blink, receiver)
            server.wait_until_open()
            pty.write(capture)
            events = []
            while len(events) < len(expected):
                message = receive(client)
                if message["type"] == "event":
                    events.append(message)
                elif message["type"] == "state":
                    state = message
            row = pull_until(inlet, lambda row: row[3] == blinks - 1)
            avatar = heard.result()
            server.http.post("/api/quit")  # Windows has no signal that lets it close the recording
            server.process.wait(20)

    assert [event["sample"] for event in events] == expected
    assert all(a["lsl_time"] <= b["lsl_time"] for a, b in itertools.pairwise(events))
    assert set(state["device_values"]) == {"attention", "meditation"}
    assert state["device_values"] in pairs
    assert row[4:6] in scaled
    assert sum(row[6:]) == pytest.approx(1)
    assert avatar["attention"] + avatar["meditation"] in scaled
    for name in avatar.keys() - {"state", "label", "blinks"}:
        [value] = avatar[name]
        assert isinstance(value, float), name
        assert -1 <= value <= 1, name

    file = tmp_path / "out.xdf"
    streams, _ = pyxdf.load_xdf(file, synchronize_clocks=False, dejitter_timestamps=False)
    [stored] = [stream for stream in streams if stream["info"]["name"] == ["eegstream-default-events"]]
    assert [json.loads(text) for [text] in stored["time_series"]] == events
    assert list(stored["time_stamps"]) == [event["lsl_time"] for event in events]
    kept = {name: [event["lsl_time"] for event in events if event["event"] == name] for name in EVENT_NAMES}
    assert read_play(file).tracks[0].events == kept
    assert read_recording(file).channels == ["Fp1"]
