"""Scoring each of a person's sessions by a model of their other sessions, with or without a refresh."""

from dataclasses import dataclass

import numpy as np

from eegstream._arrays import BoolArray
from eegstream._errors import EegstreamError
from eegstream.model._model import mean_scores
from eegstream.training._adapt import adapt, missing_classes, sittings_of
from eegstream.training._confidence import true_labels
from eegstream.training._examples import Examples
from eegstream.training._order import runs, unmixed, with_runs_together
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._reliability import Reliability, judge_outputs
from eegstream.training._scores import HeldOut
from eegstream.training._task import Task, sample_sharing
from eegstream.training._train import fit_head

_REMEDY = 'Give the trials of one sitting the same name in a column called "session", or use --split trial.'


@dataclass(frozen=True)
class AcrossSessions:
    """``skipped`` has a sentence for each session that could not be scored."""

    held: HeldOut
    reliability: Reliability
    skipped: list[str]


def score_sessions(recipe: Recipe, examples: Examples, task: Task, refresh: int, runner: Runner) -> AcrossSessions:
    """The first ``refresh`` usable trials of each class adapt the model, and are not scored."""
    sittings, frontend = sittings_of(examples, task), examples.frontend
    sharing = sample_sharing(examples.clips)[task.trial]
    person = examples.clips[0].trial.subject
    if len(np.unique(sittings)) < 2:
        raise EegstreamError(
            f'"{person}" has usable trials of only one session, and --split session needs two. {_REMEDY}'
        )
    if all(missing_classes(task, sittings == each) for each in np.unique(sittings)):
        raise EegstreamError(
            f'No session of "{person}" has every class; a trial that names no session has its file as one. {_REMEDY}'
        )
    parts, judged, skipped = [], [], []
    groups, run, in_blocks = with_runs_together(task).groups, runs(task), unmixed(task)
    for sitting in np.unique(sittings):
        own = sittings == sitting
        today = _first_trials(examples, task, own, refresh)
        known = ~own | today
        test = ~np.isin(sharing, sharing[known])
        first = examples.clips[task.trial[own][0]].trial
        start = f'Session "{first.session or first.file.name}" of "{person}" is skipped'
        if missing := missing_classes(task, test):
            skipped.append(f'{start}: it has no trial of "{missing[0]}" left to score.')
            continue
        if missing := missing_classes(task, ~own):
            skipped.append(f'{start}: the other sessions have no trial of "{missing[0]}" to learn from.')
            continue
        learnt, scored = task.subset(known), task.subset(test)
        if refresh:
            head = adapt(recipe, frontend, learnt, sittings[known], today[known], runner).head
        else:
            head = fit_head(recipe, frontend, learnt, "trial", runner)
        scores = mean_scores(head.branches, scored.features)
        guessed = np.full(len(scores), learnt.y.mean())
        parts.append((scored.y, scores, guessed, scored.trial, groups[test], run[test], in_blocks[test]))
        judged.append(judge_outputs(head, scored, scores))
    if not parts:
        remedy = "Record more trials of each class in a session" + ", or lower --refresh" * bool(refresh)
        raise EegstreamError(f"{' '.join(skipped[:3])} {remedy}.")
    held = HeldOut(task.classes, *(np.concatenate(column) for column in zip(*parts, strict=True)))
    return AcrossSessions(held, Reliability.joined(judged), skipped)


def _first_trials(examples: Examples, task: Task, rows: BoolArray, count: int) -> BoolArray:
    """Files come in the order of the list, and a file's trials in order of time."""
    files = list(dict.fromkeys(clip.trial.file for clip in examples.clips))
    when = [(files.index(clip.trial.file), clip.span) for clip in examples.clips]
    labels = np.array(true_labels(task))
    by_class = (np.unique(task.trial[rows & (labels == label)]).tolist() for label in np.unique(labels))
    return np.isin(task.trial, [trial for each in by_class for trial in sorted(each, key=when.__getitem__)[:count]])
