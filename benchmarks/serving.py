"""One NeuroSky headset on a pseudo-terminal: latency, footprint and start-up."""

import asyncio
import json
import multiprocessing
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from websockets.asyncio.server import serve
from websockets.sync.client import connect

from benchmarks.support import Load, report, simulated_clips, spread, trained
from eegstream.model._model_file import save_model
from rigs.lsl import eeg_outlet, open_inlet
from rigs.process import COMMAND, Server, free_port, wait_for
from rigs.signals import simulate
from rigs.thinkgear import Pty, raw, status

HOPS = 120
HOP_SECONDS = 0.25


def packets():
    # With this seed the gate refuses no window, also when looped. A refused one would skip most of the work.
    counts = (simulate(30, channels="1", rate=512, seed=1)[0][0] / 0.2197).round()
    return [raw(count) + status() * (i % 512 == 511) for i, count in enumerate(counts)]


def hop_latencies(send_early, send_last, wait):
    """In real time: each hop's last sample is sent alone, and timed until its message has been read."""
    seconds, start = [], time.perf_counter()
    for hop in range(HOPS + 20):
        send_early(hop)
        time.sleep(max(0.0, start + (hop + 1) * HOP_SECONDS - time.perf_counter()))
        sent = time.perf_counter()
        send_last(hop)
        wait(hop)
        seconds.append(time.perf_counter() - sent)
    return seconds[20:]


def through_service(model, outlet):
    stream = packets()

    def part(hop, first, last):
        return b"".join(stream[(128 * hop + i) % len(stream)] for i in range(first, last))

    with Pty() as pty, Server("--device", f"neurosky:{pty.port}", "--model", model) as server:
        inlet = open_inlet("eegstream-default-state") if outlet == "LSL" else None
        with server.websocket("topics=state" if inlet is None else "topics=") as client:

            def send_early(hop):
                if inlet:
                    inlet.flush()
                for first, last in ((0, 64), (64, 127)):
                    time.sleep(HOP_SECONDS / 3)
                    pty.write(part(hop, first, last))
                while inlet and inlet.pull_sample(0.0)[0]:
                    pass

            def wait(hop):
                if inlet:
                    assert inlet.pull_sample(5)[0][6] or hop < 20
                    return
                while (state := json.loads(client.recv(5))).get("sample") != 128 * (hop + 1):
                    pass
                assert state["valid"] or hop < 20

            load = Load(server.process.pid)
            seconds = hop_latencies(send_early, lambda hop: pty.write(part(hop, 127, 128)), wait)
            return seconds, load.figure(1 / HOP_SECONDS)


def relay(kind, port):
    """Another process that answers a byte on a socket with one message, and does nothing else."""
    if kind == "WebSocket":

        async def echo(socket):
            async for _ in socket:
                await socket.send("x" * 500)

        async def run():
            async with serve(echo, "127.0.0.1", port, compression=None):
                await asyncio.sleep(200)

        asyncio.run(run())
    else:
        outlet = eeg_outlet("bare-out", 9, 4)
        inlet = open_inlet("bare-in")
        while inlet.pull_sample(30)[0]:
            outlet.push_sample([0] * 9)


def bare(kind):
    """Half of a round trip to a relay, which is one hop between two processes."""
    port = free_port()
    process = multiprocessing.get_context("spawn").Process(target=relay, args=(kind, port))
    process.start()
    try:
        if kind == "LSL":
            outlet = eeg_outlet("bare-in", 9, 4)
            inlet = open_inlet("bare-out")
            wait_for(outlet.have_consumers)
            seconds = hop_latencies(
                lambda _: None, lambda _: outlet.push_sample([0] * 9), lambda _: inlet.pull_sample(5)
            )
        else:
            wait_for(lambda: psutil.Process(process.pid).net_connections())
            with connect(f"ws://127.0.0.1:{port}", proxy=None) as client:
                seconds = hop_latencies(lambda _: None, lambda _: client.send("x"), lambda _: client.recv(5))
    finally:
        process.kill()
    return np.array(seconds) / 2


def footprint(model, burst):
    """Samples come ``burst`` at a time: singly over a wire, in bunches over Bluetooth."""
    stream = packets()
    with Pty() as pty, Server("--device", f"neurosky:{pty.port}", "--model", model) as server, server.websocket():
        process, start = psutil.Process(server.process.pid), time.perf_counter()
        for first in range(0, len(stream), burst):
            time.sleep(max(0.0, start + first / 512 - time.perf_counter()))
            pty.write(b"".join(stream[first : first + burst]))
            if first == 5 * 512:
                process.cpu_percent()
        share, megabytes = process.cpu_percent(), process.memory_info().rss / 1e6
    figure = f"{share:.1f}% of a core, {megabytes:.0f} MB"
    report(f"one NeuroSky, {burst} samples a write", figure, "3%, 300 MB", share < 3 and megabytes < 300)


def start_up(model):
    def help_seconds():
        start = time.perf_counter()
        subprocess.run([*COMMAND, "--help"], capture_output=True, check=True)
        return time.perf_counter() - start

    def serving_seconds():
        start = time.perf_counter()
        with Server("--device", "simulator:channels=1,rate=512", "--model", model) as server:
            wait_for(lambda: server.http.get("/readyz").status_code == 200)
            return time.perf_counter() - start

    for title, measure, target in (("--help", help_seconds, 0.3), ("start to serving", serving_seconds, 3)):
        seconds = np.median([measure() for _ in range(5)])
        report(title, f"{seconds:.2f} s", f"{target} s", seconds < target)


def main():
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "bench.eegmodel")
        save_model(trained("swt-svm", simulated_clips(1, 512)), model)
        start_up(model)
        for burst in (1, 16):
            footprint(model, burst)
        for kind in ("WebSocket", "LSL"):
            seconds, cost = through_service(model, kind)
            figure, median, tail = spread(seconds)
            report(f"last sample to {kind} client", figure, "2 ms, 10 ms", median < 2 and tail < 10)
            report("", cost)
            report(f"  a bare {kind} hop", spread(bare(kind))[0])
