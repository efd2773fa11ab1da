"""One target's labels and groups, laid over the windows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream._errors import EegstreamError, hinted
from eegstream.model._result import DIMENSIONS
from eegstream.training._examples import Clip, Examples
from eegstream.training._recipes import Recipe
from eegstream.training._trials import TARGETS, Trial, class_of

Split = Literal["trial", "subject", "session", "windows"]


@dataclass(frozen=True)
class Task:
    """Per window: features, ``y`` (class index, or rating if there are no classes), trial and group."""

    target: str
    classes: list[str]
    features: list[FloatArray]
    y: FloatArray
    trial: IntArray
    groups: IntArray
    spaced: BoolArray
    person: IntArray
    order: IntArray
    """Rises by 1 from a trial to the one that is known to come next, and otherwise by more."""
    baselines: list[FloatArray]
    """For each of ``features``, every person's mean at rest. Empty unless the recipe subtracts it."""

    def subset(self, rows: BoolArray | IntArray) -> "Task":
        features = [values[rows] for values in self.features]
        columns = {name: getattr(self, name)[rows] for name in ("y", "trial", "groups", "spaced", "person", "order")}
        return replace(self, features=features, **columns)


def available_targets(trials: Sequence[Trial], recipe: Recipe, wanted: Sequence[str] = ()) -> list[str]:
    """The ``wanted`` targets once checked, or else all that the trials and the recipe allow."""
    present = [name for name in TARGETS if any(trial.is_example_of(name) for trial in trials)]
    wanted = list(dict.fromkeys(name.strip().lower() for name in wanted))
    if not present:
        raise EegstreamError("The list has only baseline trials. Add trials of at least two classes.")
    if missing := [name for name in wanted if name not in present]:
        raise EegstreamError(f'The trials have no target "{missing[0]}". Choose from {", ".join(present)}.')
    if not recipe.regression:
        return wanted or present
    rated = [name for name in present if not any(isinstance(t.labels.get(name), str) for t in trials)]
    if not rated or set(wanted) - set(rated):
        raise EegstreamError(
            f'Recipe "{recipe.name}" predicts ratings, so it needs {", ".join(DIMENSIONS)} as numbers from 1 to 9. '
            "For classes, use the recipe auto."
        )
    return wanted or rated


def known_mean(x: FloatArray) -> FloatArray:
    """The mean over windows without the NaN of bad channels; 0 where all are NaN."""
    known = np.isfinite(x)
    mean: FloatArray = x.sum(axis=0, where=known) / np.maximum(known.sum(axis=0), 1)
    return mean


def _baselines(examples: Examples, names: Sequence[str], person: IntArray) -> list[FloatArray]:
    resting = np.array([clip.trial.is_baseline for clip in examples.clips])[examples.trial]
    if not resting.any():
        return []
    if lacking := [name for index, name in enumerate(names) if not resting[person == index].any()]:
        raise EegstreamError(
            f"The recipe subtracts each person's baseline, but {', '.join(lacking)} has no usable trial labelled "
            '"baseline". Give everyone such a trial, or no one.'
        )
    return [np.array([known_mean(x[resting & (person == i)]) for i in range(len(names))]) for x in examples.features]


def make_task(examples: Examples, target: str, recipe: Recipe, split: Split) -> Task:
    regression = recipe.regression
    names, person = np.unique(np.array([c.trial.subject for c in examples.clips])[examples.trial], return_inverse=True)
    baselines = _baselines(examples, names.tolist(), person) if recipe.subtract_baseline else []
    trials = [clip.trial for clip in examples.clips]
    labelled = [i for i, trial in enumerate(trials) if trial.is_example_of(target)]
    rows = np.isin(examples.trial, labelled)
    trial = examples.trial[rows]
    labels = {i: trials[i].labels[target] for i in np.unique(trial).tolist()}
    if not labels:
        raise hinted(
            EegstreamError(f"No trial of {target} has a valid window. {' '.join(examples.warnings[-1:])}".strip()),
            "Check the files with `eegstream inspect`, or shorten --window.",
        )
    classes = [] if regression else sorted({class_of(label) for label in labels.values()})
    values = {i: float(label) if regression else classes.index(class_of(label)) for i, label in labels.items()}
    if len(set(values.values())) < 2:
        kind, found = ("rating", set(labels.values())) if regression else ("class", set(classes))
        raise EegstreamError(
            f"For {target}, the usable trials have only one {kind} ({', '.join(map(str, found))}), "
            f"and a model needs at least two. Add trials of another {kind}. {' '.join(examples.warnings[-3:])}".strip()
        )
    return Task(
        target,
        classes,
        [x if rows.all() else x[rows] for x in examples.features],
        np.array([values[i] for i in trial.tolist()], dtype=float),
        trial,
        _groups(examples.clips, split)[trial],
        examples.spaced[rows],
        person[rows],
        _order(examples.clips, list(labels))[trial],
        baselines,
    )


def _order(clips: Sequence[Clip], used: Sequence[int]) -> IntArray:
    """Onsets order the trials of a file, and a person's files are ordered if each has a start time of its own."""
    starts = {(clip.trial.subject, clip.trial.file): clip.recording.start_time for clip in clips}
    sharing = Counter((subject, start) for (subject, _), start in starts.items())
    timelines: dict[object, list[tuple[float, int, int]]] = {}
    for index in used:
        trial, start = clips[index].trial, clips[index].recording.start_time
        dated = start is not None and sharing[trial.subject, start] == 1
        timeline = timelines.setdefault((trial.subject, None if dated else trial.file), [])
        timeline.append((start or 0.0, clips[index].span[0], index))
    order, first = np.zeros(len(clips), np.int64), 0
    for timeline in timelines.values():
        order[[index for *_, index in sorted(timeline)]] = first + np.arange(len(timeline))
        first += len(timeline) + 1
    return order


def _groups(clips: Sequence[Clip], split: Split) -> IntArray:
    """Trials that share samples are held out together, whatever the list says."""
    numbers: dict[object, int] = {}
    keys = [
        c.trial.subject if split == "subject" else (c.trial.subject, c.trial.group or i) for i, c in enumerate(clips)
    ]
    return _merged(clips, np.array([numbers.setdefault(key, len(numbers)) for key in keys]))


def sample_sharing(clips: Sequence[Clip]) -> IntArray:
    """A number for each clip, the same for those that share samples."""
    return _merged(clips, np.arange(len(clips)))


def _merged(clips: Sequence[Clip], groups: IntArray) -> IntArray:
    by_file: dict[object, list[int]] = {}
    for index, clip in enumerate(clips):
        if not clip.trial.is_baseline:
            by_file.setdefault((clip.trial.file, clip.trial.stream), []).append(index)
    for indices in by_file.values():
        for a, b in combinations(indices, 2):
            shared = min(clips[a].span[1], clips[b].span[1]) - max(clips[a].span[0], clips[b].span[0])
            if shared > 0.1 * clips[a].recording.sample_rate:
                groups[groups == groups[b]] = groups[a]
    return groups
