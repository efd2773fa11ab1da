"""How fast the label follows a change: python -m benchmarks.response [DATA_FOLDER [RECIPE]]

Trials of two classes are joined end to end, two of a class at a time. Each change of class is a step, and the second
trial of each pair is the steady state. No model has learnt from the trials that it is played.
"""

import sys
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.accuracy import people
from benchmarks.uncalibrated import is_active
from eegstream._limits import DEFAULT_HOP
from eegstream._signal import Chunk
from eegstream.cli._demo_model import train_demo_model
from eegstream.engine._engine import Engine
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._train import train
from rigs.core import steps_of
from rigs.signals import simulate

SMOOTHINGS = (0, 0.5, 1, 2)
TRIAL_SECONDS = 11
TRIAL_HOPS = round(TRIAL_SECONDS / DEFAULT_HOP)
BASELINE_TRIALS = 2  # besides the first pair, which is at rest too
LISTS = ("one-electrode/relax-awake.csv", "one-electrode/focus-rest.csv")


@dataclass
class Tally:
    """Seconds from each step until the new label, and until it is sure; infinite if that never came."""

    label: list = field(default_factory=list)
    sure: list = field(default_factory=list)
    flips: int = 0
    steady_hops: int = 0
    right_hops: int = 0

    def add(self, outputs, classes):
        """``outputs`` has an entry for each hop, None where it is invalid, and ``classes`` one for each pair."""
        pairs = [outputs[2 * TRIAL_HOPS * i :][: 2 * TRIAL_HOPS] for i in range(len(classes))]
        for before, after, old, new in zip(pairs, pairs[1:], classes, classes[1:], strict=False):
            if before[-1] and before[-1]["label"] == old:  # a label that was wrong already has nothing to follow
                self.label.append(seconds_until([bool(o) and o["label"] == new for o in after]))
                self.sure.append(seconds_until([bool(o) and o["label"] == new and o["sure"] for o in after]))
            steady = [output["label"] for output in after[TRIAL_HOPS:] if output]
            self.flips += sum(a != b for a, b in pairwise(steady))
            self.steady_hops += len(steady)
            self.right_hops += steady.count(new)


def seconds_until(flags):
    return (flags.index(True) + 1) * DEFAULT_HOP if any(flags) else np.inf


def joined(trials):
    """Each trial starts at the level at which the last one ended, so that the seam is no artifact."""
    pieces = [trials[0]]
    for trial in trials[1:]:
        pieces.append(trial - trial[:, :1] + pieces[-1][:, -1:])
    return np.hstack(pieces)


def play(groups, info, model, trials, classes):
    """The trials before the pairs of ``classes`` only give the rough index its baseline."""
    data = joined(trials)
    chunk = Chunk(data, np.arange(data.shape[1]) / info.sample_rate)
    for smoothing in SMOOTHINGS:
        steps = steps_of(Engine(info, model, DEFAULT_HOP, smoothing=smoothing), [chunk])
        outputs = [step.smoothed.get("emotion") for step in steps]
        for tallies in groups:
            tallies[smoothing].add(outputs[-2 * TRIAL_HOPS * len(classes) :], classes)


def report(name, tallies):
    def spread(seconds):
        quantiles = np.quantile(seconds, [0.5, 0.9], method="inverted_cdf")
        median, most = (f"{each:.2f} s" if np.isfinite(each) else "never" for each in quantiles)
        return f"median {median}, 9 in 10 {most}, missed {np.isinf(seconds).mean():.0%}"

    for smoothing, tally in tallies.items():
        sure = f"; sure: {spread(tally.sure)}" if np.isfinite(tally.sure).any() else ""
        flips = tally.flips * 60 / (tally.steady_hops * DEFAULT_HOP)
        print(
            f"{name}, smoothing {smoothing:g}: {len(tally.label)} steps; label: {spread(tally.label)}{sure};"
            f" {flips:.2f} flips a minute, {tally.right_hops / tally.steady_hops:.1%} right",
            flush=True,
        )


def simulator():
    classes = ["relax", "fear"] * 10 + ["relax"]
    feelings = ["relax"] * BASELINE_TRIALS + [name for name in classes for _ in range(2)]
    trials, infos = zip(*(simulate(TRIAL_SECONDS, name, seed=100 + i) for i, name in enumerate(feelings)), strict=True)
    for name, model in (("model", train_demo_model()), ("rough index", None)):
        play([tallies := defaultdict(Tally)], infos[0], model, trials, classes)
        report(f"simulator, {name}", tallies)


def samples(clip):
    return clip.recording.data[:, slice(*clip.span)]


def real(data, recipe):
    """Each person's trials are held out four at a time, and the other twelve train the model."""
    everyone, unseen, rough = defaultdict(Tally), defaultdict(Tally), defaultdict(Tally)
    verified = tried = 0
    for number, clips in (each for name in LISTS for each in enumerate(people(data / name))):
        for first in range(0, len(clips), 4):
            learnt, held_out = clips[:first] + clips[first + 4 :], sorted(clips[first : first + 4], key=is_active)
            played, info = [*held_out, *held_out[:2]], clips[0].recording.info("person")
            baseline = [clip for clip in learnt if not is_active(clip)][-BASELINE_TRIALS:]
            play([rough], info, None, [samples(clip) for clip in baseline + played], ["relax", "fear", "relax"])
            model = train("person", load_recipe(recipe), learnt, Runner("threading"), probe=False)[0]
            tried += 1
            if model.info["targets"]["emotion"]["verdict"] == "above_chance":
                verified += 1
                classes = [clip.trial.labels["emotion"] for clip in played[::2]]
                play(
                    [everyone, unseen] if number % 2 else [everyone],
                    info,
                    model,
                    [samples(clip) for clip in played],
                    classes,
                )
    print(f"{verified} of {tried} models beat chance")
    report("real, model", everyone)
    report("real, model, the people on whom auto was not chosen", unseen)
    report("real, rough index", rough)


def main(data=None, recipe="auto"):
    simulator()
    if data:
        real(Path(data), recipe)


if __name__ == "__main__":
    main(*sys.argv[1:])
