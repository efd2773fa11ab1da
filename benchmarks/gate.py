"""What the quality gate passes and what it refuses: python -m benchmarks.gate FOLDER_OF_RECORDINGS"""

import sys
from itertools import chain, product
from pathlib import Path

import numpy as np

from benchmarks.support import interleaved
from eegstream.gate._quality import compare
from eegstream.recordings._read import read_signal
from rigs.core import assessed
from rigs.not_eeg import EEG_LIKE_NOISE, NOT_EEG, window_of
from rigs.signals import simulate

SETS = "muse-worn one-electrode sam40 two-days horror-relax gameemo rest-then-task muse-blinks"
FILES = (
    "thinkgear/worn-5min.bin thinkgear/worn-noisy-60hz.bin formats/emotiv-insight.edf formats/muse-lsl.csv "
    "formats/neurocom-500hz.edf formats/openbci-gui-v6.txt thinkgear/off-head.bin"
)
RATES = (128, 200, 250, 256, 512)


def assessments_of(signal, hop):
    """Of each window of 4 s, with contact flags and gaps ignored."""
    size, step = round(4 * signal.sample_rate), round(hop * signal.sample_rate)
    for end in range(size, signal.data.shape[1] + 1, step):
        yield assessed(signal.data[:, end - size : end].copy(), signal.sample_rate, signal.rails)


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
        people = {}
        for path in sorted((folder / name).rglob("*.edf")):
            person = path.relative_to(folder / name).as_posix()[:3]
            people.setdefault(person, []).extend(verdicts_by_channel(path, hop=2))
        rows_of(name, list(people.values()))
    for name in FILES.split():
        row(name, verdicts_of(folder / name, hop=0.25))


def made_up():
    print("| made-up signal | valid, 1 channel | 4 channels |")
    rng = np.random.default_rng(2)
    for name, make in (NOT_EEG | EEG_LIKE_NOISE).items():
        cases = list(product(RATES, np.geomspace(3, 100, 60)))
        row(
            name,
            *([not assessed(window_of(make, rng, n, rate, uv), rate).reason for rate, uv in cases] for n in (1, 4)),
        )
    cases = list(product(RATES, ("fear", "relax"), range(1000, 1050)))
    row(
        "the simulator",
        *(
            [
                not assessed(simulate(4, mood, seed=seed, channels=n, rate=rate)[0], rate).reason
                for rate, mood, seed in cases
            ]
            for n in "14"
        ),
    )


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
