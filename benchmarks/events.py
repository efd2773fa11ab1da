"""Blinks, clenches and flinches found, missed and imagined: python -m benchmarks.events FOLDER_OF_RECORDINGS"""

import csv
import sys
import time
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfiltfilt

from eegstream.engine._engine import Engine
from eegstream.engine._events import LIMITS, GestureDetector
from eegstream.messages import EVENT_NAMES
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from rigs.not_eeg import EEG_LIKE_NOISE, NOT_EEG, window_of

PIECE = 510  # muse-blinks has one prompted blink in each piece of so many samples
NEAR_SECONDS = 0.2
PEOPLE = ("s01", "s03", "s05", "s07", "s09")
GESTURES = ("blink", "look-left", "look-up", "clench", "eyebrow", "head")
# Gestures, events, whether these are wanted of those, and the share of mistakes that is allowed.
AIMS = {
    "clenches found": (["clench"], ["clench"], True, 0.2),
    "eyebrows found as flinches": (["eyebrow"], ["flinch"], True, 0.2),
    "blinks and looks with a clench or a flinch": (GESTURES[:3], ["clench", "flinch"], False, 0.05),
    "blinks found": (["blink"], ["blink"], True, 0.1),
    "clenches, eyebrows and heads with a blink": (GESTURES[3:], ["blink"], False, 0.1),
}
# The clench's limit comes first, with blinks off, since a clench hides blinks and not the other way round.
CHOICES = (
    {"least_clench_uv": (8.0, 10.0, 12.0, 14.0, 16.0), "most_blink_strain": (0.0,)},
    {
        "most_blink_strain": (0.6, 0.7, 0.8),
        "longest_blink_seconds": (0.3, 0.45, 0.6),
        "most_blink_misfit": (0.2, 0.25, 0.3, 0.35, 0.4),
    },
)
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


@cache
def labelled(folder, person):
    """The signal's description and windows, and each cut's gesture, first second and start."""
    signal = read_signal(folder / f"face-gestures/{person}.edf")
    info, rate = signal.info("benchmark"), round(signal.sample_rate)
    with (folder / "face-gestures/gestures.csv").open() as file:
        rows = [(row["gesture"], int(row["onset"])) for row in csv.DictReader(file) if row["file"] == f"{person}.edf"]
    engine = Engine(info, None, 0.25)
    windows = [window for chunk in signal.chunks() for window in engine.windows(chunk)]
    return info, windows, [(g, at, at + start_of(signal.data[0, at * rate :][:rate], rate, g)) for g, at in rows]


@cache
def cuts_of(folder, person, limits):
    info, windows, labels = labelled(folder, person)
    detector, rate = GestureDetector(info, 0.25, limits), info.sample_rate
    found = [(each.name, each.sample / rate, window.end / rate) for window in windows for each in detector.push(window)]
    return [
        (gesture, [(name, sent_at - start) for name, at, sent_at in found if -0.5 <= at - onset < 2.5])
        for gesture, onset, start in labels
    ]


def face_gestures(folder, limits_by_person):
    """By labelled gesture, for each of its cuts, the names of the events and their delays from its start."""
    cuts = [cut for person, limits in limits_by_person.items() for cut in cuts_of(folder, person, limits)]
    return {gesture: [events for label, events in cuts if label == gesture] for gesture in GESTURES}


def choose(folder, people):
    """The limits at which the worst aim uses least of its allowance; among equals the next worst, then the first."""

    def mistakes(limits):
        cuts = face_gestures(folder, dict.fromkeys(people, limits))
        used = (abs(wanted - share(cuts, made, *names)) / allowed for made, names, wanted, allowed in AIMS.values())
        return sorted(used, reverse=True)

    best = LIMITS  # each of its values is replaced
    for choice in CHOICES:
        tried = [best._replace(**dict(zip(choice, values, strict=True))) for values in product(*choice.values())]
        best = min(tried, key=mistakes)
    return best


def share(cuts, gestures, *names):
    """Of these gestures' cuts, the share that gave any of these events."""
    return np.mean([any(name in names for name, _ in cut) for gesture in gestures for cut in cuts[gesture]])


def print_faces(title, cuts):
    print(f"| {title} | cuts | blink | clench | flinch | one of them twice |")
    for gesture, each in cuts.items():
        twice = sum(len(cut) > len(dict(cut)) for cut in each)
        print(f"| {gesture} | {len(each)} |", *(f"{share(cuts, [gesture], name):.0%} |" for name in EVENT_NAMES), twice)
    for aim, (made, names, _, _) in AIMS.items():
        print(f"{aim}: {share(cuts, made, *names):.1%}")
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
    print(f"shipped: {LIMITS}\nchosen on all: {choose(folder, PEOPLE)}")
    print_faces("shipped", face_gestures(folder, dict.fromkeys(PEOPLE, LIMITS)))
    without = {person: choose(folder, [other for other in PEOPLE if other != person]) for person in PEOPLE}
    print_faces("each left out", face_gestures(folder, without))
    for person, limits in without.items():
        cuts = face_gestures(folder, {person: limits})
        print(
            f"{person} at {tuple(limits)}:", *(f"{share(cuts, made, *names):.0%}" for made, names, *_ in AIMS.values())
        )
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
