"""Blinks, clenches and flinches found, missed and imagined: python -m benchmarks.events FOLDER_OF_RECORDINGS"""

import csv
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfiltfilt

from eegstream.engine._engine import Engine
from eegstream.messages import EVENT_NAMES
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from rigs.not_eeg import EEG_LIKE_NOISE, NOT_EEG, window_of

PIECE = 510  # muse-blinks has one prompted blink in each piece of so many samples
NEAR_SECONDS = 0.2
# The limits were chosen on the first group, on muse-blinks 1 and 2, and on every other file of the worn sets at most.
CHOSEN_ON, HELD_OUT = ("s01", "s05", "s09"), ("s03", "s07")
GESTURES = ("blink", "look-left", "look-up", "clench", "eyebrow", "head")
WORN = (
    *("neurosky-worn", "muse-worn", "one-electrode", "two-days", "rest-then-task"),
    *("gameemo", "like-dislike", "horror-relax"),
)


def sent(signal, hop=1.0):
    """Each gesture, with the second of the recording at which it was sent."""
    engine = Engine(signal.info("benchmark"), None, hop)
    windows = (window for chunk in signal.chunks() for window in engine.windows(chunk))
    return [(gesture, window.end / signal.sample_rate) for window in windows for gesture in engine.gestures(window)]


def peaks(signal):
    return np.array([gesture.sample - 1 for gesture, _ in sent(signal) if gesture.name == "blink"], int)


def counts(signals):
    return Counter(gesture.name for signal in signals for gesture, _ in sent(signal))


def alone(signal, name):
    return replace(signal, data=signal.data[[signal.channels.index(name)]], channels=[name])


def start_of(cut, rate, gesture):
    """The labels do not say when in its second a gesture starts. Here it does on first making a quarter of its rise."""
    if gesture == "clench":
        fast = sosfiltfilt(butter(4, 20, "high", fs=rate, output="sos"), cut)
        size = np.sqrt(uniform_filter1d(fast**2, round(0.05 * rate)))
    else:
        size = np.abs(cut - cut[0])
    return np.argmax(size > size.min() + np.ptp(size) / 4) / rate


def face_gestures(folder, people):
    """By labelled gesture, for each of its cuts, the names of the events and their delays from its start."""
    with (folder / "face-gestures/gestures.csv").open() as file:
        rows = list(csv.DictReader(file))
    cuts = {gesture: [] for gesture in GESTURES}
    for person in people:
        signal = read_signal(folder / f"face-gestures/{person}.edf")
        found, rate = sent(signal, 0.25), round(signal.sample_rate)
        for row in (row for row in rows if row["file"] == f"{person}.edf"):
            onset = int(row["onset"])
            start = onset + start_of(signal.data[0, onset * rate : (onset + 1) * rate], rate, row["gesture"])
            near = [(each.name, at - start) for each, at in found if -0.5 <= each.sample / rate - onset < 2.5]
            cuts[row["gesture"]].append(near)
    return cuts


def share(cuts, gestures, *names):
    """Of these gestures' cuts, the share that gave any of these events."""
    return np.mean([any(name in names for name, _ in cut) for gesture in gestures for cut in cuts[gesture]])


def print_faces(title, cuts):
    print(f"| {title} | cuts | blink | clench | flinch | one of them twice |")
    for gesture, each in cuts.items():
        twice = sum(len(cut) > len(dict(cut)) for cut in each)
        print(f"| {gesture} | {len(each)} |", *(f"{share(cuts, [gesture], name):.0%} |" for name in EVENT_NAMES), twice)
    print(f"clenches, eyebrows and heads with a blink: {share(cuts, GESTURES[3:], 'blink'):.1%}")
    print(f"blinks and looks with a clench or a flinch: {share(cuts, GESTURES[:3], 'clench', 'flinch'):.1%}")
    for gesture, wanted in (("clench", "clench"), ("eyebrow", "flinch")):
        delays = np.array([delay for cut in cuts[gesture] for name, delay in cut if name == wanted])
        print(f"{wanted}: sent after {np.median(delays):.2f} s in the median, {np.mean(delays <= 0.6):.0%} by 0.6 s")


def prompted(signal):
    found = peaks(signal)
    hits = len(set(found // PIECE))
    return f"{hits} + {len(found) - hits}"


def mne_peaks(signal, name):
    import mne

    info = mne.create_info([name], signal.sample_rate, "eog")
    raw = mne.io.RawArray(alone(signal, name).data * 1e-6, info, verbose="error")
    return mne.preprocessing.find_eog_events(raw, verbose="error")[:, 0]


def compare(label, signal, name):
    ours, theirs = peaks(signal), mne_peaks(signal, name)
    near = np.abs(ours[:, None] - theirs) <= NEAR_SECONDS * signal.sample_rate
    print(f"| {label} | {len(ours)} | {len(theirs)} | {near.any(axis=1).sum()} |")


def cost(signal):
    engine, seconds = Engine(signal.info("benchmark"), None, 0.25), []
    for window in (window for chunk in signal.chunks() for window in engine.windows(chunk)):
        started = time.thread_time()
        engine.gestures(window)
        seconds.append(time.thread_time() - started)
    return f"median {1e6 * np.median(seconds):.0f} us, mean {1e6 * np.mean(seconds):.0f} us"


def generated():
    """Events in 30 s of each kind of signal that comes from no head, at several sizes."""
    rng = np.random.default_rng(0)
    for name, make in (NOT_EEG | EEG_LIKE_NOISE).items():
        sizes = [window_of(make, rng, 1, 256, microvolts, 30) for microvolts in (20, 100, 500)]
        yield name, counts(StoredSignal(data=x, sample_rate=256, channels=["Fp1"], format="") for x in sizes)


def main(folder):
    print_faces("chosen on", face_gestures(folder, CHOSEN_ON))
    print_faces("held out", face_gestures(folder, HELD_OUT))
    muse = {path.stem: read_signal(path) for path in sorted(folder.glob("muse-blinks/*.edf"))}
    print("| 50 prompted blinks | all channels | TP9 | AF7 | AF8 | TP10 |")
    for name, signal in muse.items():
        print(f"| {name} | {prompted(signal)} |", *(f"{prompted(alone(signal, c))} |" for c in signal.channels))
    worn = read_signal(folder / "thinkgear/worn-5min.bin")
    sets = {name: [read_signal(path) for path in sorted((folder / name).rglob("*.edf"))] for name in WORN}
    print("| events a minute | minutes | blink | clench | flinch |")
    for name, signals in {"worn-5min.bin": [worn], "muse-blinks": list(muse.values()), **sets}.items():
        found, minutes = counts(signals), sum(signal.duration for signal in signals) / 60
        print(f"| {name} | {minutes:.0f} |", *(f"{found[event] / minutes:.2f} |" for event in EVENT_NAMES))
    for path in (folder / "thinkgear/off-head.bin", *sorted(folder.glob("cases/not-eeg-*"))):
        signal = read_signal(path)
        print(f"{path.name}: {len(sent(signal))}, or {len(sent(replace(signal, contact={})))} without contact flags")
    kinds = dict(generated())
    print(f"{len(kinds)} kinds of generated signal:", {name: dict(n) for name, n in kinds.items() if n} or 0)
    print("| blinks | eegstream | MNE | both |")
    for name, signal in muse.items():
        compare(name, signal, "TP10")
    # MNE's threshold is a quarter of the range, so it gets the longest stretch with contact.
    edges = [0, *worn.contact, worn.data.shape[1]]
    longest = np.diff(edges).argmax()
    compare("worn-5min.bin", worn.part(edges[longest] + 1024, edges[longest + 1] - 1024), "Fp1")
    print(f"a hop: NeuroSky {cost(worn)}; Muse {cost(muse['blinks1'])}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
