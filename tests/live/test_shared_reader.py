"""More ports than get a thread each."""

import contextlib
import os
import threading
import time

import pytest

from eegstream.live._shared_reader import SharedReader
from eegstream.model._model_file import save_model
from eegstream.thinkgear._packets import thinkgear_info
from rigs.process import Server, states_until, wait_for
from rigs.signals import simulate, train_model, write_trials
from rigs.thinkgear import Pty, raw, status


class Pipe:
    """Stands in for a port, with a byte for a sample."""

    def __init__(self):
        self._out, self._in = os.pipe()
        self.gathered = b""

    def write(self, data):
        os.write(self._in, data)

    def fileno(self):
        return self._out

    def gather(self, wanted):
        self.gathered += os.read(self._out, 2)
        return None if len(self.gathered) >= wanted else 0.001

    @property
    def has_gathered(self):
        return bool(self.gathered)


@pytest.fixture
def reader():
    if os.name != "posix":
        pytest.skip("ports are shared on Linux alone")
    reader = SharedReader(lambda owners, _: [deliver() for deliver in owners])
    reader.start()
    yield reader
    reader.stopping.set()
    reader.join()


def test_whole_hops_then_the_rest_are_delivered_and_a_silent_port_comes_back(reader):
    pipe, deliveries = Pipe(), []

    def deliver():
        deliveries.append((pipe.gathered, threading.current_thread()))
        pipe.gathered = b""
        return True

    pipe.write(b"0123456789")
    reader.lend(pipe, lambda: 4, deliver)
    assert b"".join(data for data, _ in deliveries) == b"0123456789"
    assert {thread for _, thread in deliveries} == {reader}


def test_a_failure_goes_to_the_lender_and_a_stopped_reader_keeps_nobody_waiting(reader):
    pipe = Pipe()
    pipe.write(b"01")
    with pytest.raises(ZeroDivisionError):
        reader.lend(pipe, lambda: 2, ZeroDivisionError)
    assert reader.is_alive()
    reader.stopping.set()
    reader.join()
    reader.lend(pipe, lambda: 2, ZeroDivisionError)


def test_a_hall_loses_no_sample_and_outlives_a_silent_and_an_unplugged_port(tmp_path):
    model = train_model(write_trials(tmp_path, channels="1", rate=512))
    save_model(model, tmp_path / "one.eegmodel")
    scale = thinkgear_info("")[1]
    counts = [(simulate(8, seed=seed, channels="1", rate=512)[0] / scale).round() for seed in range(10)]
    streams = [b"".join(raw(*second) + status() for second in each.reshape(-1, 512)) for each in counts]
    alone = [model.predict(each[:, -model.window_samples :] * scale).outputs for each in counts]
    with contextlib.ExitStack() as stack, contextlib.ExitStack() as plug:
        ptys = [stack.enter_context(Pty()) for _ in range(9)] + [plug.enter_context(Pty())]
        devices = [f"--device=h{number}=neurosky:{pty.port},baud=57600" for number, pty in enumerate(ptys)]
        server = stack.enter_context(Server(*devices, "--no-lsl", "--model", tmp_path / "one.eegmodel"))
        wait_for(lambda: all(server.status(f"h{number}")["channels"] for number in range(10)))
        clients = [stack.enter_context(server.websocket(f"topics=state&headset=h{number}")) for number in range(10)]

        def send(numbers, start, stop):
            for first in range(start, stop, 100):
                for number in numbers:
                    ptys[number].write(streams[number][first : min(first + 100, stop)])
                time.sleep(0.005)

        size = len(streams[0])
        send(range(10), 0, size // 2)
        plug.close()
        send(range(8), size // 2, size)
        for number, client in enumerate(clients[:8]):
            state = states_until(client, lambda state: state["sample"] == 4096)[-1]
            shares = state["unsmoothed"]["emotion"]["probabilities"]
            assert shares == pytest.approx(alone[number]["emotion"]["probabilities"], abs=1e-6)
            assert server.status(f"h{number}")["lost_samples"] == 0
        wait_for(lambda: server.status("h8")["state"] == "stalled")
        wait_for(lambda: server.status("h9")["state"] == "connecting")
        send([8], 0, size)
        states_until(clients[8], lambda state: state["valid"] and state["sample"] > 4096)
