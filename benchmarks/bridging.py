"""How far bridging moves a model's output on real EEG: python -m benchmarks.bridging DATA

Each person gets a model of their own. Samples are cut out of valid windows of their trials, at random places, and the
result after filling is compared with that of the whole window. The limits on bridging are ignored, to look past them.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.support import trained
from eegstream.gate._bridge import predict_missing
from eegstream.thinkgear._runs import hum_dominates
from eegstream.training._examples import load_clips
from eegstream.training._trials import read_trials
from rigs.core import adapted

LISTS = ("one-electrode/relax-awake.csv", "two-days/trials.csv")
PEOPLE, WINDOWS_EACH = 5, 30
# The length of a hole in seconds, and the holes in a window.
LOSSES = ((0.008, 1), (0.064, 1), (0.064, 3), (0.008, 25), (0.25, 1), (0.064, 12), (1.0, 1))


def straight_line(row, missing, _rate):
    return np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), row[~missing])


def holes(n, length, count, rng):
    missing, stride = np.zeros(n, bool), n // count
    for number in range(count):
        missing[number * stride + rng.integers(stride - length) :][:length] = True
    return missing


def filled(window, missing, rate, fill):
    result = window.copy()
    for row in result:
        row[missing] = fill(row, missing, rate)
    return result


def misplaced(window, length, rate, rng):
    """As a ThinkGear loss without damage, which is found up to a second after its true place."""
    place = rng.integers(length, window.shape[1] - round(rate) - 2 * length)
    assumed = place + rng.integers(round(rate))
    moved = np.insert(np.delete(window, np.s_[place : place + length], axis=1), [assumed] * length, np.nan, axis=1)
    return filled(moved, np.isnan(moved[0]), rate, predict_missing)


def variants(window, rate, rng):
    for seconds, count in LOSSES:
        missing = holes(window.shape[1], round(seconds * rate), count, rng)
        for name, fill in (("predicted", predict_missing), ("straight line", straight_line)):
            yield f"{count} x {1000 * seconds:g} ms, {name}", filled(window, missing, rate, fill)
    hum = any(hum_dominates(row[-round(rate) :], rate) for row in window)
    yield f"1 x 64 ms, misplaced{', hum' * hum}", misplaced(window, round(0.064 * rate), rate, rng)


def reading(model, window):
    """The features and the probability of one class, or None if the window is refused."""
    result = model.predict(window)
    if not result.valid:
        return None
    features = model.frontend.extract([adapted(model.frontend, window)])
    probability = next(iter(result.outputs["emotion"]["probabilities"].values()))
    return np.concatenate([np.ravel(each) for each in features]), probability


def changes(clips, rng):
    """For each loss: the features' shift over their spread, the probability's shift, and if the label flips."""
    model = trained("auto", clips)
    size, windows = model.window_samples, []
    for number in rng.integers(len(clips), size=WINDOWS_EACH):
        clip = clips[number]
        start = rng.integers(clip.span[0], clip.span[1] - size + 1)
        window = clip.recording.data[:, start : start + size].copy()
        if whole := reading(model, window):
            windows.append((window, *whole))
    spread = np.linalg.norm(np.std([features for _, features, _ in windows], axis=0))
    for window, features, probability in windows:
        for name, variant in variants(window, model.sample_rate, rng):
            shifts = [np.nan] * 3
            if moved := reading(model, variant):
                flipped = (moved[1] > 0.5) != (probability > 0.5)
                shifts = [np.linalg.norm(moved[0] - features) / spread, abs(moved[1] - probability), flipped]
            yield name, shifts


def main(data):
    for name in LISTS:
        trials, rng, found = read_trials(data / name), np.random.default_rng(0), defaultdict(list)
        for subject in sorted({trial.subject for trial in trials})[:PEOPLE]:
            for loss, shifts in changes(load_clips([trial for trial in trials if trial.subject == subject]), rng):
                found[loss].append(shifts)
        print(f"{name:<32}windows  refused  features  probability: mean  95th  labels flipped")
        for loss, rows in found.items():
            features, probability, flipped = np.array(rows).T
            print(
                f"  {loss:<30}{len(rows):7}{np.isnan(features).mean():9.1%}{np.nanmean(features):10.3f}"
                f"{np.nanmean(probability):19.3f}{np.nanpercentile(probability, 95):6.3f}{np.nanmean(flipped):16.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
