"""More four-channel simulators than the machine can judge, read by one client that takes them all."""

import time
from collections import Counter

from benchmarks.crowd import HOPS, SECONDS, STATE, judge, listen, open_client
from benchmarks.support import Load, report, spread
from rigs.lsl import confine_lsl
from rigs.process import Server, wait_for


def overload(n_headsets):
    devices = [f"--device=h{i}=simulator:seed={i}" for i in range(n_headsets)]
    with Server(*devices) as server:
        wait_for(lambda: server.http.get("/readyz").status_code == 200)
        began = time.monotonic()
        with server.websocket("topics="):
            connected = time.monotonic() - began
        with open_client(server.port, "topics=state") as client:
            listen([client], 10)
            load = Load(server.process.pid)
            [parts] = reads = listen([client], SECONDS)
            states = STATE.findall(b"".join(data for data, _ in parts))
            cost = load.figure(max(1, len(states)) / SECONDS)
    valid = Counter(int(headset) for headset, _, _, flag in states if flag == b"t")
    shares = sorted(valid[number] / (HOPS * SECONDS) for number in range(n_headsets))
    figure = f"{valid.total() / SECONDS:.0f} valid hops a second; each gets {shares[0]:.0%} to {shares[-1]:.0%}"
    report(f"{n_headsets} simulators without a model", figure)
    report("", f"{spread(judge(reads, None)[0])[0]}; connected in {connected:.2f} s")
    report("", cost)


def main(counts=(50, 250, 500)):
    confine_lsl()
    for n_headsets in counts:
        overload(n_headsets)
