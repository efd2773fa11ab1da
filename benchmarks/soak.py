"""A day of simulated signal with injected faults, on a clock stepped by hand: python -m benchmarks.soak [HOURS]

It drives the service's own decoders, Headset and engine, with a client that never reads.
"""

import asyncio
import gc
import logging
import sys
from collections import Counter

import numpy as np
import psutil

from eegstream.gate._bridge import is_short
from eegstream.intake._side_columns import SideColumns
from eegstream.intake._stamped import StampedStream
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.outlets._outlet import Outlet
from eegstream.sources._simulator import SimulatorOptions
from eegstream.sources._simulator_source import SimulatorSource
from eegstream.thinkgear._packets import thinkgear_info
from eegstream.thinkgear._stream import ThinkGearStream
from rigs.signals import simulate
from rigs.thinkgear import raw, status

BLOCK = 128
WINDOW_SECONDS = 4
FAULT_SECONDS = {"pause": (0.5, 1.1), "loss": (0.3, 1.4), "silence": (2, 7), "unplug": (3, 30)}


class ThinkGearLink:
    faults = ("pause", "loss", "silence", "unplug", "damage", "brief loss", "no contact", "flat", "clipped")
    rate = 514.3

    def __init__(self):
        self.info, self.scale = thinkgear_info("thinkgear")
        self.signal = simulate(64, channels="1", rate=512)[0]
        self.encoded = raw(*(self.signal[0] / self.scale).round())

    def open(self):
        self.stream, self.waiting = ThinkGearStream(512, self.scale), b""

    def send(self, start, n, fault):
        first = start % self.signal.shape[1]
        data = self.encoded[8 * first : 8 * (first + n)]
        if fault in ("flat", "clipped"):
            data = raw(40 if fault == "flat" else 2047) * n
        if (start + n) % 512 == 0:
            data += status(200 if fault == "no contact" else 0)
        self.waiting += data[5:] if fault == "damage" else data

    def receive(self, moment):
        data, self.waiting = self.waiting, b""
        return self.stream.feed(data, moment)


class StampedLink:
    """As LSL and BrainFlow deliver."""

    faults = ("pause", "loss", "silence", "unplug", "brief loss", "not a number", "flat", "artifact")
    rate = 512.0

    def __init__(self):
        self.signal, self.info = simulate(64, channels="2", rate=512)

    def open(self):
        self.stream, self.waiting = StampedStream(2, 512), []

    def send(self, start, n, fault):
        index = np.arange(start, start + n)
        data = self.signal[:, index % self.signal.shape[1]]
        gain = {"not a number": np.nan, "flat": 0, "artifact": 300}.get(fault, 1)
        self.waiting.append(np.vstack((index / self.rate, gain * data)))

    def receive(self, moment):
        rows, self.waiting = np.hstack([np.empty((3, 0)), *self.waiting]), []
        return self.stream.feed(rows[1:], rows[0], SideColumns([]).read(rows), moment)


class StalledTransport(asyncio.WriteTransport):
    def is_closing(self):
        return False

    def get_write_buffer_size(self):
        return 1 << 20


class Judge(Outlet):
    """Counts valid labels whose window held a fault. ``faults`` are spans of delivered samples."""

    def __init__(self):
        self.faults, self.wrong, self.states, self.valid = [], Counter(), 0, 0

    def state(self, state):
        self.states += 1
        self.valid += state["valid"]
        end = state["sample"]
        for kind, first, last in self.faults[-1:] if state["valid"] else ():
            start = end - 512 * WINDOW_SECONDS
            # A loss too long to bridge spoils a window, and so does a quarter of a second of spoilt values.
            if min(last, end) - max(first, start) >= BLOCK or start < first == last < end:
                self.wrong[kind] += 1


def plan_faults(link, n_blocks, n_faults, rng):
    """The kind and the length in samples of each fault, by its first block."""
    spacing = n_blocks // (n_faults + 1)
    plan = {}
    for number in range(n_faults):
        kind = link.faults[number % len(link.faults)]
        length = round(512 * rng.uniform(*FAULT_SECONDS[kind])) if kind in FAULT_SECONDS else 12 * BLOCK
        length = {"damage": 1, "brief loss": int(rng.integers(1, 100))}.get(kind, length)
        plan[(number + 1) * spacing + int(rng.integers(8))] = (kind, length)
    return plan


async def soak(link, hours, n_faults):
    moment, judge, hub = 0.0, Judge(), Hub()
    hub.subscribe(["state", "status", "raw"], ["soak"], StalledTransport())
    headset = Headset("soak", "soak", SimulatorSource(SimulatorOptions()), None, 0.25, hub, clock=lambda: moment)
    headset.attach(judge)
    link.open()
    headset.connect(link.info)
    rng, n_blocks = np.random.default_rng(0), round(hours * 3600 * link.rate / BLOCK)
    plan = plan_faults(link, n_blocks, n_faults, rng)
    sent, kind, until, memory = 0, None, 0, []
    for block in range(n_blocks):
        start = block * BLOCK
        if block in plan:
            kind, until = plan[block][0], start + plan[block][1]
            spoils = kind not in ("pause", "damage", "brief loss", *FAULT_SECONDS)
            bridged = kind in ("damage", "brief loss") and is_short(plan[block][1], 512)
            judge.faults += [(kind, sent, sent + spoils * plan[block][1])] * (kind != "pause" and not bridged)
        active = kind if start < until else None
        skipped = min(BLOCK, until - start) if active in ("loss", "brief loss", "silence", "unplug") else 0
        if active == "unplug" and skipped == BLOCK:
            headset.set_link("connecting", "unplugged")
            link.open()
            headset.connect(link.info)
        if skipped < BLOCK:
            link.send(start + skipped, BLOCK - skipped, active)
            sent += BLOCK - skipped - (active == "damage")
        moment = (start + BLOCK - 1) / link.rate + rng.uniform(0, 0.001)
        if active != "pause":
            if link.waiting:
                headset.source.last_heard = moment
            if chunks := link.receive(moment):
                headset.deliver(chunks, moment)
        headset.tick()
        if block % 64 == 0:
            await asyncio.sleep(0)
        if block in (n_blocks // 24, n_blocks - 1):
            gc.collect()
            memory.append(psutil.Process().memory_info().rss)
    return {
        "taken": n_blocks * BLOCK,
        "sent": sent,
        "delivered": headset.connection.samples,
        "counted lost": headset.connection.lost_samples,
        "unaccounted": n_blocks * BLOCK - headset.connection.samples - headset.connection.lost_samples,
        "states": judge.states,
        "valid": judge.valid,
        "valid labels from faulty windows": dict(judge.wrong),
        "memory MB": [round(size / 1e6, 1) for size in memory],
        "memory growth": f"{memory[1] / memory[0] - 1:.2%}",
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    hours = min(float(sys.argv[1]), 100) if len(sys.argv) > 1 else 24
    for link in (ThinkGearLink(), StampedLink()):
        print(type(link).__name__)
        for name, value in asyncio.run(soak(link, hours, round(200 * hours / 24))).items():
            print(f"  {name}: {value}", flush=True)
