"""Fit the uncalibrated index and score it on sets left out: python -m benchmarks.uncalibrated DATA_FOLDER [SET ...]

Each person is one sitting: their resting trials, then their active ones. Scores start after the baseline.
The threshold was chosen on the first, third, ... person of each list, so the others are also reported alone.
"""

import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.stats import sem
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from benchmarks.accuracy import people
from eegstream._signal import Chunk
from eegstream.engine import _rough_index
from eegstream.engine._baseline import BASELINE_SECONDS
from eegstream.engine._engine import Engine
from eegstream.recordings._read import read_signal
from rigs.core import steps_of

HOP, FITTING_HOP = 0.25, 1.0
RESTING = {"relax", "rest", "calm", "boring", "closed"}
FITTED = (
    "sam40/trials.csv",
    "horror-relax/trials.csv",
    "gameemo/trials.csv",
    "one-electrode/focus-rest.csv",
    "one-electrode/relax-awake.csv",
    "two-days/trials.csv",
)
NEVER_FITTED = "rest-then-task/trials.csv"
WORN = ("thinkgear/worn-5min.bin", "neurosky-worn/*.edf")
# Maps the measures to a basis in which the three bands' weights sum to zero.
GAIN_FREE = np.eye(4) - np.pad(np.full((3, 3), 1 / 3), (0, 1))


def sitting(clips, hop):
    """Each valid step of one person, and whether its trial is an active one."""
    engine = Engine(clips[0].recording.info("person"), None, hop)
    for clip in sorted(clips, key=is_active):
        start, end = clip.span
        times = np.arange(start, end) / clip.recording.sample_rate
        samples = np.hstack([chunk.data for chunk in clip.recording.chunks()])[:, start:end]
        for step in steps_of(engine, [Chunk(samples, times[: samples.shape[1]], gap=True)]):
            if step.result.valid:
                yield step, is_active(clip)


def is_active(clip):
    return clip.trial.labels["emotion"] not in RESTING


def after_baseline(clips, hop):
    """The baseline's steps, the later ones, and which of those are active; None without both kinds among them."""
    pairs, first = list(sitting(clips, hop)), round(BASELINE_SECONDS / hop)
    steps, active = [step for step, _ in pairs], np.array([active for _, active in pairs[first:]])
    return (steps[:first], steps[first:], active) if len(set(active)) == 2 else None


def examples(trial_list):
    """Measures relative to rest, classes, and weights under which each person and class counts the same."""
    found = []
    for clips in people(trial_list):
        if parts := after_baseline(clips, FITTING_HOP):
            rate, active = clips[0].recording.sample_rate, parts[2]
            measures = (_rough_index.measure_activation([s.assessment for s in steps], rate) for steps in parts[:2])
            rest, later = map(np.ma.masked_invalid, measures)
            rises = (later - rest.mean(axis=0)).mean(axis=1).filled(0)
            found.append((rises, active, 0.5 / np.where(active, active.sum(), (~active).sum())))
    rises, active, weights = map(np.concatenate, zip(*found, strict=True))
    return rises, active, weights / len(found)


def fit(lists):
    rises, active, weights = map(np.concatenate, zip(*lists, strict=True))
    return LogisticRegression(C=100).fit(rises @ GAIN_FREE, active, weights / len(lists)).coef_[0] @ GAIN_FREE


def says_fear(steps):
    return np.array([step.smoothed["emotion"]["label"] == "fear" for step in steps])


def flips_a_minute(fear):
    return np.count_nonzero(np.diff(fear)) * 60 / (HOP * len(fear))


def report(data, name):
    rows, others = [], []
    for place, clips in enumerate(people(data / name)):
        if parts := after_baseline(clips, HOP):
            _, steps, active = parts
            fear, arousal = says_fear(steps), [step.smoothed["arousal"]["value"] for step in steps]
            area, resting = roc_auc_score(active, arousal), fear[~active]
            rows.append((area, resting.mean(), fear[active].mean(), flips_a_minute(resting)))
            if place % 2:
                others.append(rows[-1])
    for who, found in (("everyone", rows), ("the other half", others)):
        area, at_rest, when_active, flips = np.mean(found, axis=0)
        print(
            f"{name}, {who}: {len(found)} people, AUC {area:.3f} +- {sem(found)[0]:.3f}, fear {at_rest:.1%} at rest"
            f" and {when_active:.1%} when active, {flips:.1f} flips a minute at rest",
            flush=True,
        )


def report_unlabelled(data, pattern):
    for path in sorted(data.glob(pattern)):
        signal = read_signal(path)
        steps = steps_of(Engine(signal.info(path.name), None, HOP), signal.chunks())
        fear = says_fear([step for step in steps if step.result.valid][round(BASELINE_SECONDS / HOP) :])
        if seconds := HOP * len(fear):
            print(f"{path.name}: {seconds:.0f} s, fear {fear.mean():.1%}, {flips_a_minute(fear):.1f} flips a minute")


def main(data, chosen):
    def wanted(name):
        return not chosen or Path(name).parent.name in chosen

    if left_out := list(filter(wanted, FITTED)):
        lists = {name: examples(data / name) for name in FITTED}
        print(f"weights of {_rough_index.MEASURES}: {fit(list(lists.values())).round(2)}")
    for name in left_out:
        others = [found for other, found in lists.items() if Path(other).parent != Path(name).parent]
        with patch.object(_rough_index, "WEIGHTS", fit(others)):
            report(data, name)
    for pattern in filter(wanted, WORN):
        report_unlabelled(data, pattern)
    if wanted(NEVER_FITTED):
        report(data, NEVER_FITTED)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
