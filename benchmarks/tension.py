"""What `tension` does on real recordings: python -m benchmarks.tension DATA_FOLDER

The streams are those of benchmarks.sure, with each person's active class taken for fear.
"""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.accuracy import people
from benchmarks.sure import HOP, LATER, LEARNT_TRIALS, SETTLING, frights, trained
from benchmarks.uncalibrated import is_active
from eegstream._signal import Chunk
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller

_CATCHING_UP = 7  # the window, and the way from one end of the scale to the other


def renamed(clip):
    return replace(clip, trial=replace(clip.trial, labels={"emotion": "fear" if is_active(clip) else "relax"}))


def follow(model, clips, span, added=0.0):
    """The mean at rest and when active, the mean size, and how often a minute it passes from -0.2 to 0.2 or back."""
    recording = clips[0].recording
    data = recording.data[:, slice(*map(recording.index_at, span))] + added
    chunk = Chunk(data, span[0] + np.arange(data.shape[1]) / recording.sample_rate)
    states = Labeller(Engine(recording.info("tension"), model, HOP), "tension", str, events=False).push([chunk])
    times, tension = np.array([(s["lsl_time"], s["tension"]) for s in states if s["lsl_time"] >= span[0] + SETTLING]).T
    means = []
    for active in (False, True):
        trials = [clip.trial for clip in clips if is_active(clip) == active]
        within = [(times >= t.onset + _CATCHING_UP) & (times <= t.onset + t.duration) for t in trials]
        means.append(tension[np.any(within, axis=0)].mean())
    swings = np.count_nonzero(np.diff(np.sign(tension[abs(tension) >= 0.2])))
    return *means, abs(tension).mean(), swings * 60 / (HOP * len(times))


def main(data):
    data, rows, rng = Path(data), defaultdict(list), np.random.default_rng(0)
    for name in ("focus-rest", "relax-awake"):
        everyone = [list(map(renamed, clips)) for clips in people(data / f"one-electrode/{name}.csv")][1::2]
        for clips, other in zip(everyone, everyone[1:] + everyone[:1], strict=True):
            if (model := trained(clips[:LEARNT_TRIALS])).verified:
                rows["the wearer's model"].append(follow(model, clips, LATER))
                rows["the same, with a jolt every 20 s"].append(follow(model, clips, LATER, frights(data, rng)))
                rows["someone else's model"].append(follow(model, other, LATER))
    for clips in list(people(data / "rest-then-task/trials.csv"))[1::2]:
        rows["no model: rest, then arithmetic"].append(follow(None, clips, (0, 180)))
    for name, found in rows.items():
        rest, active, size, swings = np.mean(found, axis=0)
        means = f"rest {rest:+.2f}, active {active:+.2f}, size {size:.2f}"
        print(f"{name:<36}{len(found):>3} streams, {means}, {swings:.1f} swings a minute")


if __name__ == "__main__":
    main(*sys.argv[1:])
