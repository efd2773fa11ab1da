"""Many headsets and many clients in one process. The clients run here, on the same cores."""

import contextlib
import gc
import multiprocessing
import re
import selectors
import shutil
import socket
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import psutil

from benchmarks.serving import packets
from benchmarks.support import Load, report, simulated_clips, spread, trained
from eegstream.model._model_file import save_model
from rigs.process import Server, wait_for
from rigs.thinkgear import Pty

SECONDS, HOPS, BURST = 20, 4, 64
STATE = re.compile(rb'"headset":"h(\d+)","seq":\d+,"time":([\d.]+),[^{]*?"sample":(\d+),"valid":(\w)')


def open_client(port, query):
    """A bare socket, because hundreds of WebSocket parsers in Python would need a machine of their own."""
    client = socket.create_connection(("127.0.0.1", port))
    client.sendall(
        f"GET /ws?{query} HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
    )
    return client


def listen(clients, seconds):
    """What each client read, and when."""
    reads = {client: [] for client in clients}
    gc.disable()  # a pause here would count as the service's
    with selectors.DefaultSelector() as selector:
        for client in clients:
            selector.register(client, selectors.EVENT_READ)
        end = time.time() + seconds
        while time.time() < end:
            for key, _ in selector.select(0.1):
                reads[key.fileobj].append((key.fileobj.recv(1 << 18), time.time()))
    gc.enable()
    return reads.values()


def judge(reads, written):
    """Delays from each window's last sample to its message being read, the hops that never came, and those not valid.

    A port's samples count from when they were written, since the service cannot know how long they lay unread.
    """
    delays, missed, refused = [], 0, 0
    for parts in reads:
        ends, samples = np.cumsum([len(data) for data, _ in parts]), defaultdict(list)
        for match in STATE.finditer(b"".join(data for data, _ in parts)):
            headset, sample = int(match[1]), int(match[3])
            taken = float(match[2]) if written is None else written[headset, (sample - 1) // BURST]
            delays.append(parts[ends.searchsorted(match.end())][1] - taken)
            samples[headset].append(sample)
            refused += match[4] != b"t"
        for steps in map(np.diff, samples.values()):
            missed += int((steps / steps[steps > 0].min()).round().clip(1).sum()) - len(steps)
    return delays, missed, refused


def feed(ptys, written, together, stop):
    """Each headset sends an eighth of a second at a time, and notes when. Their hops are spread, or ``together``."""
    stream, period = packets(), BURST / 512
    bursts = [b"".join(stream[first : first + BURST]) for first in range(0, len(stream), BURST)]
    lags = np.zeros(len(ptys)) if together else np.linspace(0, 1 / HOPS, len(ptys), endpoint=False)
    due = lags[:, None] + period * np.arange(written.shape[1])
    order = np.argsort(due, axis=None, kind="stable")
    turns = zip(*(each.tolist() for each in (due.flat[order], *np.unravel_index(order, due.shape))), strict=True)
    start = time.perf_counter()
    for moment, headset, burst in turns:
        if (wait := start + moment - time.perf_counter()) > 0:
            time.sleep(wait)
        if stop.value:
            return
        written[headset, burst] = time.time()
        ptys[headset].write(bursts[(burst + 8 * headset) % len(bursts)])


def model_each(model, n_headsets):
    """Arguments that give every headset a copy of its own, which the service cannot tell from a personal model."""
    return [f"--model=h{i}={shutil.copy(model, model.with_stem(f'h{i}'))}" for i in range(n_headsets)]


@contextlib.contextmanager
def neurosky_room(n_headsets, model, together=False):
    with contextlib.ExitStack() as stack:
        ptys = [stack.enter_context(Pty()) for _ in range(n_headsets)]
        devices = [f"--device=h{number}=neurosky:{pty.port},baud=57600" for number, pty in enumerate(ptys)]
        server = stack.enter_context(Server(*devices, *model_each(model, n_headsets)))
        wait_for(lambda: all(each["channels"] for each in server.http.get("/api/status").json()["headsets"].values()))
        forking = multiprocessing.get_context("fork")
        stop = forking.RawValue("b")
        written = np.frombuffer(forking.RawArray("d", n_headsets * 8 * 5 * SECONDS)).reshape(n_headsets, -1)
        feeder = forking.Process(target=feed, args=(ptys, written, together, stop))
        feeder.start()
        stack.callback(feeder.join)
        stack.callback(setattr, stop, "value", 1)
        yield server, written


@contextlib.contextmanager
def simulator_room(n_headsets, model, options):
    devices = [f"--device=h{i}=simulator:{options},seed={i}" for i in range(n_headsets)]
    with Server(*devices, *model_each(model, n_headsets)) as server:
        yield server, None


def crowd(room, n_headsets, kind, audiences=("one headset",)):
    with room as (server, written):
        wait_for(lambda: server.http.get("/readyz").status_code == 200)
        for audience in audiences:
            with contextlib.ExitStack() as stack:
                queries = ["" if audience == "all" else f"headset=h{number}" for number in range(n_headsets)]
                clients = [stack.enter_context(open_client(server.port, each)) for each in queries]
                listen(clients, 6)
                load = Load(server.process.pid)
                reads = listen(clients, SECONDS)
                cost = load.figure(HOPS * n_headsets)
            delays, missed, refused = judge(reads, written)
            figure, _, tail = spread(delays)
            whole = not missed and len(delays) >= (SECONDS * HOPS - 1) * n_headsets
            figure += f"; {len(delays)} hops, {missed} missed, {refused} not valid"
            report(f"{n_headsets} {kind}, {audience} a client", figure, "50 ms", tail < 50 and whole)
            report("", f"{cost}, {psutil.Process(server.process.pid).memory_info().rss / 1e6:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "bench.eegmodel")
        save_model(trained("auto", simulated_clips(1, 512)), model)
        crowd(neurosky_room(250, model), 250, "ports in turn")
        crowd(neurosky_room(250, model, together=True), 250, "ports together")
        crowd(neurosky_room(100, model), 100, "ports in turn", ("one headset", "all"))
        save_model(trained("auto", simulated_clips(32, 250)), model)
        crowd(simulator_room(16, model, "channels=32,rate=250"), 16, "simulators of 32 channels")
