"""Fit the uncalibrated index and score it on sets left out: python -m benchmarks.uncalibrated DATA_FOLDER [SET ...]

Each person is one sitting: their resting trials, then their active ones. Scores start after the baseline.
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
WORN = "thinkgear/worn-5min.bin"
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
    rows = []
    for clips in people(data / name):
        if parts := after_baseline(clips, HOP):
            first, steps, active = parts
            fear, arousal = says_fear(steps), [step.smoothed["arousal"]["value"] for step in steps]
            area, resting = roc_auc_score(active, arousal), fear[~active]
            with_baseline = np.concatenate((says_fear(first), resting)).mean()
            rows.append((area, resting.mean(), with_baseline, fear[active].mean(), flips_a_minute(resting)))
    area, at_rest, with_baseline, when_active, flips = np.mean(rows, axis=0)
    print(
        f"{name}: {len(rows)} people, AUC {area:.3f} +- {sem(rows)[0]:.3f}, fear {at_rest:.1%} at rest"
        f" ({with_baseline:.1%} counting the baseline) and {when_active:.1%} when active,"
        f" {flips:.1f} flips a minute at rest"
    )


def report_unlabelled(data, name):
    signal = read_signal(data / name)
    engine = Engine(signal.info(name), None, HOP)
    steps = steps_of(engine, signal.chunks())
    fear = says_fear([step for step in steps if step.result.valid][round(BASELINE_SECONDS / HOP) :])
    print(f"{name}: fear {fear.mean():.1%}, {flips_a_minute(fear):.1f} flips a minute")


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
    if wanted(WORN):
        report_unlabelled(data, WORN)
    if wanted(NEVER_FITTED):
        report(data, NEVER_FITTED)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
