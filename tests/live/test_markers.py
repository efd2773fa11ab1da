import contextlib
import socket
import threading
import time
import uuid
from types import SimpleNamespace

import pylsl

from eegstream.live._markers import MarkerListener
from rigs.process import wait_for


class Marks(list):
    def mark(self, text):
        if text == "bug":
            raise KeyError("planted")
        self.append(text)


def sender(name, host):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", host))


@contextlib.contextmanager
def listening(name, monkeypatch):
    # liblsl always states the true host, so a stand-in sender carries its pretended one as its source id.
    monkeypatch.setattr(pylsl.StreamInfo, "hostname", pylsl.StreamInfo.source_id)
    marks = Marks()
    listener = MarkerListener(name, {"default": SimpleNamespace(headset=marks)})
    listener.start()
    try:
        yield marks
    finally:
        listener.stopping.set()
        listener.join()


def deliver(outlet, text, marks):
    wait_for(lambda: outlet.push_sample([text]) or text in marks)


def test_markers_stay_with_the_host_that_sent_them_first(monkeypatch, caplog):
    name = uuid.uuid4().hex
    ours = sender(name, "lab-1")
    with listening(name, monkeypatch) as marks:
        deliver(ours, "first", marks)
        theirs = sender(name, socket.gethostname())
        del ours
        wait_for(lambda: "from this computer, and staying with lab-1" in caplog.text)
        assert not theirs.wait_for_consumers(1)
        deliver(sender(name, "lab-1"), "again", marks)


def test_this_computers_markers_are_preferred_and_outlive_a_bug(monkeypatch, caplog):
    name = uuid.uuid4().hex
    theirs, ours = sender(name, "a-lab"), sender(name, socket.gethostname())
    with listening(name, monkeypatch) as marks:
        deliver(ours, "first", marks)
        ours.push_sample(["bug"])
        deliver(ours, "next", marks)
    assert not theirs.have_consumers()
    assert "KeyError: 'planted'" in caplog.text


def test_a_silent_stream_of_the_same_name_takes_no_markers_away(monkeypatch):
    name = uuid.uuid4().hex
    left_behind = sender(name, "lab-1")
    with listening(name, monkeypatch) as marks:
        wait_for(left_behind.have_consumers)
        deliver(sender(name, "lab-1"), "restarted", marks)


def test_markers_that_wait_for_a_slow_one_outlive_their_sender(monkeypatch):
    name, gone = uuid.uuid4().hex, threading.Event()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 10, "string", "lab-1"))
    with listening(name, monkeypatch) as marks:
        deliver(outlet, "first", marks)
        marks.mark = lambda text: marks.append(text) or text != "slow" or gone.wait()
        for text in ("slow", "next", "last"):
            outlet.push_sample([text])
        wait_for(lambda: "slow" in marks)
        time.sleep(0.5)  # for them to leave the sender
        del outlet
        gone.set()
        wait_for(lambda: marks[-2:] == ["next", "last"])
