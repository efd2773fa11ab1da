"""Four-channel simulators, up to more than the machine can judge, read by one client that takes them all."""

import tempfile
import time
from collections import Counter
from itertools import islice
from pathlib import Path

from benchmarks.crowd import HOPS, SECONDS, STATE, judge, listen, model_each, open_client
from benchmarks.support import Load, report, simulated_clips, spread, trained
from eegstream.model._model_file import save_model
from eegstream.sources._simulator import Brain, SimulatorOptions
from rigs.lsl import confine_lsl
from rigs.process import Server, wait_for


def overload(n_headsets, model=None):
    devices = [f"--device=h{i}=simulator:seed={i}" for i in range(n_headsets)]
    with Server(*devices, *(model_each(model, n_headsets) if model else ())) as server:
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
    report(f"{n_headsets} simulators, {'a model each' if model else 'no model'}", figure)
    report("", f"{spread(judge(reads, None)[0])[0]}; connected in {connected:.2f} s")
    report("", cost)


def simulator_share():
    began = time.process_time()
    n_samples = sum(len(chunk.times) for chunk in islice(Brain(SimulatorOptions()).chunks(), 2000))
    report("making up the signal", f"{1e6 * (time.process_time() - began) / (n_samples / 256 * HOPS):.0f} us a hop")


def main(counts=(50, 250, 500)):
    confine_lsl()
    simulator_share()
    with tempfile.TemporaryDirectory() as folder:
        save_model(trained("auto", simulated_clips(4, 256)), model := Path(folder, "bench.eegmodel"))
        for n_headsets in counts:
            overload(n_headsets)
            overload(n_headsets, model)
