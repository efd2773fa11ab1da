"""How time and memory grow with ten times the channels or ten times the signal."""

import contextlib
import os
import subprocess
import tempfile
import time
import tracemalloc
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from benchmarks.support import interleaved, report, simulated_clips, trained
from eegstream.model._model_file import save_model
from rigs.process import COMMAND
from rigs.signals import simulate, write_edf, write_trials


def command_cost(*arguments):
    """Seconds, and peak megabytes with those of any workers."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.02)
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 1e6


def with_channels(recipe):
    costs = []
    for n_channels in (6, 60):
        model = trained(recipe, simulated_clips(n_channels, 250, 8))
        window = simulate(6, channels=str(n_channels), rate=250)[0][:, : model.window_samples].copy()
        with threadpool_limits(1):
            seconds = interleaved({"": model.predict}, [window], 200)[""]
        tracemalloc.start()
        model.predict(window)
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    time_factor, memory_factor = (large / small for small, large in zip(*costs, strict=True))
    figure = f"time x {time_factor:.1f}, memory x {memory_factor:.1f}"
    report(f"{recipe}, 6 to 60 channels", figure, "x 10, to 5%", max(time_factor, memory_factor) <= 10.5)


def with_length(folder):
    save_model(trained("auto", simulated_clips(4, 256)), folder / "m.eegmodel")
    costs = []
    for minutes in (12, 120):
        data, info = simulate(60 * minutes)
        write_edf(folder / "long.edf", data, info.channels, 256)
        costs.append(command_cost("predict", folder / "long.edf", "--model", folder / "m.eegmodel"))
    (short, small), (long, large) = costs
    figure = f"{short:.1f} s to {long:.1f} s, {small:.0f} MB to {large:.0f} MB"
    report("predict, 12 to 120 minutes", figure, "x 10, to 5%", max(long / short, large / small) <= 10.5)
    report("predict, 120 minutes", f"{long:.1f} s", "13 s", long <= 13)


def training(folder, recipe, n_channels, rate, minutes, target=None):
    trials = write_trials(folder, per_class=10, seconds=3 * minutes, channels=str(n_channels), rate=rate)
    arguments = [trials, "--recipe", recipe, "--target", "emotion", "--out", folder / "t.eegmodel"]
    seconds, megabytes = command_cost("train", *arguments)
    goal = (f"{target} s", seconds < target) if target else ()
    report(f"train {recipe}, {n_channels} channels, {minutes} minutes", f"{seconds:.1f} s, {megabytes:.0f} MB", *goal)


def evaluation():
    if data := os.environ.get("EEGSTREAM_DATA"):
        seconds, megabytes = command_cost("evaluate", Path(data, "sam40/trials.csv"))
        figure = f"{seconds:.1f} s, {megabytes:.0f} MB"
        report("evaluate auto on sam40", figure, "300 s, 2000 MB", seconds < 300 and megabytes < 2000)


def main():
    evaluation()
    for recipe in ("swt-svm", "kfep", "asp", "auto"):
        with_channels(recipe)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with_length(folder)
        training(folder, "auto", 1, 512, 5, 10)
        training(folder, "auto", 32, 250, 5, 30)
        for minutes in (30, 300):
            training(folder, "kfep", 4, 256, minutes)
