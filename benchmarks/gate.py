"""What the quality gate passes and what it refuses: python -m benchmarks.gate FOLDER_OF_RECORDINGS"""

import sys
from itertools import chain, product
from pathlib import Path

import numpy as np

from benchmarks.support import interleaved
from eegstream._signal import SignalInfo
from eegstream.gate._history import History
from eegstream.gate._quality import RawWindow, compare, examine
from eegstream.recordings._read import read_signal
from rigs.core import assessed
from rigs.not_eeg import EEG_LIKE_NOISE, NOT_EEG, window_of
from rigs.signals import simulate

SETS = "neurosky-worn muse-worn one-electrode sam40 two-days horror-relax gameemo rest-then-task muse-blinks"
FILES = (
    "thinkgear/worn-5min.bin thinkgear/worn-noisy-60hz.bin formats/emotiv-insight.edf formats/muse-lsl.csv "
    "formats/neurocom-500hz.edf formats/openbci-gui-v6.txt thinkgear/off-head.bin"
)
RATES = (128, 200, 250, 256, 512)


def assessments_of(signal, hop):
    """Of each window of 4 s, with contact flags and gaps ignored."""
    return followed(signal.data, signal.sample_rate, hop, signal.rails)


def followed(data, rate, hop, rails=None):
    """Each window of 4 s, judged in the light of those before it."""
    size, history = round(4 * rate), History(SignalInfo("", tuple(map(str, range(len(data)))), rate))
    ends = range(size, data.shape[1] + 1, round(hop * rate))
    for some in (ends[first : first + 16] for first in range(0, len(ends), 16)):
        examined = examine([RawWindow(data[:, end - size : end]) for end in some], rate, rails)
        for end, channels in zip(some, examined, strict=True):
            history = history.after(channels, end)
            yield history.assess(channels)


def people_of(folder):
    """Each person's files. Where the people are not known, each file counts as one."""
    people = {}
    for path in sorted(folder.rglob("*.edf")):
        people.setdefault(path.relative_to(folder).as_posix()[:3], []).append(path)
    return list(people.values())


def verdicts_of(path, hop):
    return [not each.reason for each in assessments_of(read_signal(path), hop)]


def verdicts_by_channel(path, hop):
    """Whether each window passes, and whether each of its channels does alone."""
    signal = read_signal(path)
    return [
        (
            not each.reason,
            {name: not compare(each.select([i]).channels).reason for i, name in enumerate(signal.channels)},
        )
        for each in assessments_of(signal, hop)
    ]


def row(name, *groups):
    print(f"| {name} | {' | '.join(f'{np.mean(verdicts):.3f}' for verdicts in groups)} |", flush=True)


def rows_of(name, people):
    """``people`` has a list of verdicts for each person."""
    halves = (people[::2], people[1::2]) if len(people) > 1 else ()
    groups = [list(chain(*group)) for group in (people, *halves)]
    row(name, *([valid for valid, _ in group] for group in groups))
    channels = groups[0][0][1]
    if halves and len(channels) > 1:
        if "Fp1" in channels:
            row(f"{name}, Fp1 alone", *([alone["Fp1"] for _, alone in group] for group in groups))
        row(f"{name}, any channel alone", *([list(alone.values()) for _, alone in group] for group in groups))


def recordings(folder):
    print("| recordings | valid | first half of the people | second half |")
    for name in SETS.split():
        people = people_of(folder / name)
        rows_of(name, [[each for path in paths for each in verdicts_by_channel(path, hop=1)] for paths in people])
    for name in FILES.split():
        row(name, verdicts_of(folder / name, hop=0.25))


def made_up():
    print("| made-up signal | lone window, 1 channel | 4 channels | over 20 s, 1 channel | 4 channels |")
    rng, cases = np.random.default_rng(2), list(product(RATES, np.geomspace(3, 100, 60)))
    for name, make in (NOT_EEG | EEG_LIKE_NOISE).items():
        lone = [[not assessed(window_of(make, rng, n, rate, uv), rate).reason for rate, uv in cases] for n in (1, 4)]
        signals = [[(window_of(make, rng, n, rate, uv, 20), rate) for rate, uv in cases[::6]] for n in (1, 4)]
        row(name, *lone, *([not each.reason for one in some for each in followed(*one, hop=1)] for some in signals))


def speed():
    for n_channels, rate in ((1, 512), (4, 256), (32, 250)):
        windows = [simulate(4, seed=seed, channels=str(n_channels), rate=rate)[0] for seed in range(10)]
        seconds = interleaved({"gate": lambda window, rate=rate: assessed(window, rate)}, windows, 30)["gate"]
        print(f"{n_channels} channels at {rate} Hz: {1e6 * seconds:.0f} us a window")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        recordings(Path(sys.argv[1]))
    made_up()
    speed()
