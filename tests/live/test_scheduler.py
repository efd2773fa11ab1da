"""Many headsets on one scheduler."""

import contextlib
import os
import sys
import threading
import time

import psutil
import pytest

from eegstream.live import _crowd, _turn
from eegstream.live._service import HeadsetPlan, Service, ServiceSettings
from eegstream.model._model_file import save_model
from eegstream.outlets._outlet import Outlet
from eegstream.thinkgear._packets import thinkgear_info
from rigs.process import Server, states_until, wait_for
from rigs.signals import simulate, train_model, write_trials
from rigs.thinkgear import Pty, raw, status


class Seen(Outlet):
    def __init__(self):
        self.states, self.n_samples, self.threads = [], 0, set()

    def samples(self, chunk):
        self.n_samples += len(chunk.times)

    def state(self, state):
        self.states.append(state)
        self.threads.add(threading.current_thread().name)

    @property
    def n_valid(self):
        return sum(state["valid"] for state in self.states)


@contextlib.contextmanager
def serving(monkeypatch, n_headsets, speed, before_judging):
    """``before_judging`` gets the engines of each batch, by their headsets' numbers."""
    plans = [HeadsetPlan(str(i), f"simulator:speed={speed},channels=1,seed={i}") for i in range(n_headsets)]
    service, seen, judge = Service(plans, ServiceSettings(lsl=False)), [Seen() for _ in plans], _turn.judge
    headsets = list(service.headsets.values())

    def watched(jobs):
        engines = [engine for engine, _ in jobs]
        before_judging({number: each.engine for number, each in enumerate(headsets) if each.engine in engines})
        return judge(jobs)

    monkeypatch.setattr(_turn, "judge", watched)
    for headset, outlet in zip(headsets, seen, strict=True):
        headset.attach(outlet)
    service.equip()
    service.start()
    try:
        yield service, headsets, seen
    finally:
        service.stop()


def test_a_failing_headset_says_so_and_costs_its_batch_no_hop(monkeypatch):
    shared = []

    def fail(engines):
        time.sleep(0.03)  # so that they fall due together
        if 0 in engines:
            shared.append(len(engines) > 1)
            raise ZeroDivisionError

    with serving(monkeypatch, 3, 4, fail) as (service, headsets, seen):
        wait_for(lambda: service.tick() or (seen[1].n_valid and seen[2].n_valid and any(shared)))
        assert "ZeroDivisionError" in headsets[0].status()["warnings"][0]
    assert {state["reason"] for state in seen[0].states} == {"disconnected"}
    judged = [state["sample"] for state in seen[1].states if state["reason"] != "disconnected"]
    assert len(judged) + headsets[1].skipped_hops == judged[-1] // 64


def test_the_others_go_on_while_a_slow_model_takes_its_time(monkeypatch):
    stuck, go_on = threading.Event(), threading.Event()

    def crawl(engines):
        if engine := engines.get(0):
            engine.stage_seconds["classify"] += 1
            if engine.stage_seconds["classify"] > 3:
                stuck.set()
                go_on.wait()

    with serving(monkeypatch, 3, 10, crawl) as (_, _, seen):
        assert stuck.wait(60)
        before = len(seen[0].states), seen[1].n_valid
        wait_for(lambda: seen[1].n_valid > before[1] + 20)
        assert len(seen[0].states) == before[0]
        go_on.set()
        wait_for(lambda: seen[0].n_valid)


def test_overload_costs_every_headset_the_same_and_no_sample(monkeypatch):
    with serving(monkeypatch, 70, 2, lambda engines: time.sleep(0.006 * len(engines))) as (_, headsets, seen):
        wait_for(lambda: all(each.skipped_hops for each in headsets))
        before = [len(each.states) for each in seen]
        wait_for(lambda: all(each.n_valid >= 3 for each in seen))
        turns = [len(each.states) - earlier for each, earlier in zip(seen, before, strict=True)]
    assert min(turns) >= 0.5 * max(turns)
    assert all(0 <= each.n_samples - each.states[-1]["sample"] < 64 for each in seen)
    assert {name for each in seen for name in each.threads} <= {"scheduler", "scheduler-slow"}


def test_many_ports_lose_no_sample_and_outlive_a_silent_and_an_unplugged_port(tmp_path):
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
        server.wait_until_open()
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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps threads on a core")
@pytest.mark.parametrize("is_crowd", [True, False])
def test_only_a_crowd_shares_a_core_and_its_children_do_not(monkeypatch, is_crowd):
    everywhere = os.sched_getaffinity(0)
    monkeypatch.setattr(_crowd, "CROWD", 2 if is_crowd else 3)
    service = Service(
        [HeadsetPlan("a", "simulator"), HeadsetPlan("b", "brainflow:synthetic")], ServiceSettings(lsl=False)
    )
    before = set(psutil.Process().children())
    service.id = "8765"
    service.equip()
    service.start()
    try:
        wait_for(lambda: all(headset.link == "streaming" for headset in service.headsets.values()))
        cores = {each.name: os.sched_getaffinity(each.native_id) for each in service._threads}
        [board] = set(psutil.Process().children()) - before
        assert set(board.cpu_affinity()) == cores["scheduler-slow"] == os.sched_getaffinity(0) == everywhere
        assert cores["scheduler"] == cores["headset-a"] == cores["headset-b"]
        assert len(cores["scheduler"]) == (1 if is_crowd else len(everywhere))
    finally:
        service.stop()
