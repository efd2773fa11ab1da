"""Blinks found, missed and imagined: python -m benchmarks.blinks FOLDER_OF_RECORDINGS [PLOT.png]"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegstream.engine._engine import Engine
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from rigs.not_eeg import EEG_LIKE_NOISE, NOT_EEG, window_of

PIECE = 510  # muse-blinks has one prompted blink in each piece of so many samples
NEAR_SECONDS = 0.2


def peaks(signal):
    engine = Engine(signal.info("benchmark"), None, 1.0)
    windows = (window for chunk in signal.chunks() for window in engine.windows(chunk))
    return np.array(
        [blink.sample - 1 for window in windows for blink in engine.gestures(window) if blink.name == "blink"], int
    )


def alone(signal, name):
    return replace(signal, data=signal.data[[signal.channels.index(name)]], channels=[name])


def prompted(signal):
    found = peaks(signal)
    hits = len(set(found // PIECE))
    return f"{hits} of {-(-signal.data.shape[1] // PIECE)}, {len(found) - hits} extra"


def mne_peaks(signal, name):
    import mne

    info = mne.create_info([name], signal.sample_rate, "eog")
    raw = mne.io.RawArray(alone(signal, name).data * 1e-6, info, verbose="error")
    return mne.preprocessing.find_eog_events(raw, verbose="error")[:, 0]


def compare(label, signal, name):
    ours, theirs = peaks(signal), mne_peaks(signal, name)
    near = np.abs(ours[:, None] - theirs) <= NEAR_SECONDS * signal.sample_rate
    print(f"| {label} | {len(ours)} | {len(theirs)} | {near.any(axis=1).sum()} |")


def plot(signal, path, rows=8):
    import matplotlib.pyplot as plt

    seconds, found = np.arange(signal.data.shape[1]) / signal.sample_rate, peaks(signal)
    figure, axes = plt.subplots(rows, figsize=(20, 2 * rows), layout="tight")
    for axis, part in zip(axes, np.array_split(seconds, rows), strict=True):
        axis.plot(seconds, signal.data[0], linewidth=0.5)
        axis.plot(seconds[found], signal.data[0, found], "r.")
        axis.set(xlim=part[[0, -1]], ylim=(-200, 200), ylabel="µV")
    figure.savefig(path, dpi=80)


def cost(signal):
    engine, seconds = Engine(signal.info("benchmark"), None, 0.25), []
    for window in (window for chunk in signal.chunks() for window in engine.windows(chunk)):
        started = time.thread_time()
        engine.gestures(window)
        seconds.append(time.thread_time() - started)
    return f"median {1e6 * np.median(seconds):.0f} us, mean {1e6 * np.mean(seconds):.0f} us"


def generated():
    """Blinks in 30 s of each kind of signal that comes from no head, at several sizes."""
    rng = np.random.default_rng(0)
    for name, make in (NOT_EEG | EEG_LIKE_NOISE).items():
        sizes = [window_of(make, rng, 1, 256, microvolts, 30) for microvolts in (20, 100, 500)]
        yield name, sum(len(peaks(StoredSignal(data=x, sample_rate=256, channels=["Fp1"], format=""))) for x in sizes)


def main(folder, picture=None):
    muse = {path.stem: read_signal(path) for path in sorted(folder.glob("muse-blinks/*.edf"))}
    print("| file | all channels | TP9 | AF7 | AF8 | TP10 |")
    for name, signal in muse.items():
        print(f"| {name} | {prompted(signal)} |", *(f"{prompted(alone(signal, c))} |" for c in signal.channels))
    cleaned = [read_signal(path) for path in sorted(folder.glob("rest-then-task/*.edf"))]
    counts, minutes = [len(peaks(signal)) for signal in cleaned], sum(signal.duration for signal in cleaned) / 60
    print(f"rest-then-task: {sum(counts) / minutes:.2f} a minute; by person {counts}")
    for path in (folder / "thinkgear/off-head.bin", *sorted(folder.glob("cases/not-eeg-*"))):
        signal = read_signal(path)
        print(f"{path.name}: {len(peaks(signal))}, or {len(peaks(replace(signal, contact={})))} without contact flags")
    kinds = dict(generated())
    print(f"{len(kinds)} kinds of generated signal:", {name: n for name, n in kinds.items() if n} or 0)
    worn = read_signal(folder / "thinkgear/worn-5min.bin")
    print("| recording | eegstream | MNE | both |")
    for name, signal in muse.items():
        compare(name, signal, "TP10")
    # MNE's threshold is a quarter of the range, so it gets the longest stretch with contact.
    edges = [0, *worn.contact, worn.data.shape[1]]
    longest = np.diff(edges).argmax()
    compare("worn-5min.bin", worn.part(edges[longest] + 1024, edges[longest + 1] - 1024), "Fp1")
    print(f"a hop: NeuroSky {cost(worn)}; Muse {cost(muse['blinks1'])}")
    if picture:
        plot(worn, picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
