"""Scoring a recipe on trials or people that it has not seen."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_HOP
from eegstream.training._examples import Clip, compute_examples, load_clips, plan_frontend
from eegstream.training._insights import Insights, gather_insights
from eegstream.training._new_day import new_day_accuracy, new_day_sentence
from eegstream.training._order import HOW_TO_MIX
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._reliability import Reliability, nested_reliability
from eegstream.training._scores import Score, mean_over_people, score
from eegstream.training._sessions import score_sessions
from eegstream.training._task import Split, available_targets, make_task
from eegstream.training._trials import Trial
from eegstream.training._validation import cross_validate

INFLATED = "INFLATED: windows of one trial lie on both sides, so the classifier can recognise the trial."
# Starting worker processes takes about as long as scoring this many people.
_PEOPLE_FOR_PROCESSES = 4


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    target: str
    split: Split = "trial"
    hop: float = DEFAULT_HOP
    channels: Sequence[str] = ()
    insights: bool = False
    refresh: int = 0

    def __post_init__(self) -> None:
        if self.split not in get_args(Split):
            raise EegstreamError(f"split must be one of {', '.join(get_args(Split))}, not {self.split!r}.")
        if self.refresh < 0:
            raise EegstreamError(f"refresh counts trials, so it cannot be {self.refresh}.")
        if self.refresh and not self.recipe.can_refresh:
            raise EegstreamError(
                "A refresh moves a recipe's features, which an estimator keeps to itself. Leave it out."
            )


@dataclass
class _Part:
    """The outcome for trials that share models: one person's, or with the subject split everyone's."""

    subjects: dict[str, Score | str]
    pooled: Score | None = None
    scored: int = 0
    offered: int = 0
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    insights: Insights | None = None
    reliability: dict[str, Reliability] = field(default_factory=dict)
    new_day: dict[str, float] = field(default_factory=dict)
    channels: Sequence[str] = ()


@dataclass(frozen=True)
class Evaluation:
    """A subject maps to their score, or to the reason why they have none."""

    plan: Plan
    overall: Score
    subjects: dict[str, Score | str]
    coverage: float
    simulated: bool
    warnings: list[str]
    insights: list[Insights]
    reliability: dict[str, Reliability]
    """By subject. Empty where windows were shuffled, since no label can be sure on such a score."""
    new_day: dict[str, float] = field(default_factory=dict)
    """With the trial split, the accuracy on a sitting that was left out, for those who have several."""
    channels: Sequence[str] = ()

    @property
    def explanation(self) -> list[str]:
        """The verdict in words, for the terminal and the report alike."""
        lines = [self.overall.summary]
        if (new_day := self.overall_new_day) is not None:
            lines[0] += f" {new_day_sentence(new_day)}"
        if reliability := self.overall_reliability:
            lines.append(reliability.summary)
        needed = [each.needed for each in self.subjects.values() if not isinstance(each, str) and each.needed]
        if needed and not (self.overall.needed or self.overall.inflated):
            lines.append(
                f"{len(needed)} people have too few trials for a verdict of their own: that takes {needed[0]}."
            )
        in_blocks = [name for name, each in self.subjects.items() if not isinstance(each, str) and each.unmixed]
        if in_blocks and not self.overall.unmixed:
            lines.append(f"Left out of the mean: {', '.join(in_blocks)}. {HOW_TO_MIX}")
        return lines

    @property
    def overall_new_day(self) -> float | None:
        return float(np.mean(list(self.new_day.values()))) if self.new_day else None

    @property
    def overall_reliability(self) -> Reliability | None:
        return Reliability.joined(list(self.reliability.values())) if self.reliability else None

    def as_json(self) -> dict[str, Any]:
        figures = ("balanced_accuracy", "chance") if self.overall.classes else ("mae", "baseline_mae")
        unscored = dict.fromkeys((*figures, "p_value")) | {"verdict": "not_shown"}
        return {
            "recipe": self.plan.recipe.name,
            "target": self.plan.target,
            "split": self.plan.split,
            "refresh": self.plan.refresh,
            **_verdict(self.overall, self.overall_new_day),
            **_sure_figures(self.overall_reliability),
            "coverage": round(self.coverage, 4),
            "window": self.plan.recipe.window,
            "hop": self.plan.hop,
            "inflated": self.plan.split == "windows",
            "simulated": self.simulated,
            "warnings": self.warnings,
            "subjects": {
                name: (
                    unscored | {"summary": each} if isinstance(each, str) else _verdict(each, self.new_day.get(name))
                )
                | _sure_figures(self.reliability.get(name))
                for name, each in self.subjects.items()
            },
        }


def _verdict(found: Score, new_day: float | None) -> dict[str, Any]:
    return found.as_json() | (
        {}
        if new_day is None
        else {"new_day_accuracy": round(new_day, 4), "summary": f"{found.summary} {new_day_sentence(new_day)}"}
    )


def _sure_figures(reliability: Reliability | None) -> dict[str, float | None]:
    return reliability.as_json() if reliability else {"sure_share": 0.0, "sure_accuracy": None, "familiar_share": None}


def choose_target(trials: Sequence[Trial], recipe: Recipe, wanted: str | None) -> str:
    return available_targets(trials, recipe, [wanted] if wanted else [])[0]


def evaluate(trials: Sequence[Trial], plan: Plan, scheduler: str | None = None, progress: bool = False) -> Evaluation:
    people: dict[str, list[Trial]] = {}
    for trial in trials:
        people.setdefault(trial.subject, []).append(trial)
    if plan.split == "subject" and len(people) < 2:
        raise EegstreamError("--split subject needs at least two people in the subject column. Use --split trial.")
    if plan.refresh and plan.split != "session":
        raise EegstreamError("--refresh adapts a model to a session that it has not seen. Add --split session.")
    sets = [list(trials)] if plan.split == "subject" else list(people.values())
    with _cluster(scheduler):
        if len(sets) >= _PEOPLE_FOR_PROCESSES:
            jobs = ((load_clips(each), plan, Runner()) for each in sets)
            parts = Runner("dask" if scheduler else "loky", progress).map(_evaluate_part, jobs, "People", len(sets))
        else:
            runner = Runner("dask" if scheduler else "threading", progress)
            parts = [_evaluate_part(load_clips(each), plan, runner) for each in sets]
    subjects = {name: outcome for part in parts for name, outcome in part.subjects.items()}
    scores = [outcome for outcome in subjects.values() if isinstance(outcome, Score)]
    if not scores:
        across = " Or score across people with --split subject." if len(sets) > 1 and plan.split != "session" else ""
        raise EegstreamError(f"{next(iter(subjects.values()))}{across}")
    warnings = [INFLATED] * (plan.split == "windows") + [warning for part in parts for warning in part.warnings]
    return Evaluation(
        plan,
        parts[0].pooled or mean_over_people(scores),
        subjects,
        sum(part.scored for part in parts) / sum(part.offered for part in parts),
        any(part.simulated for part in parts),
        list(dict.fromkeys(warnings)),
        [part.insights for part in parts if part.insights],
        {name: each for part in parts for name, each in part.reliability.items()},
        {name: each for part in parts for name, each in part.new_day.items()},
        list(dict.fromkeys(name for part in parts for name in part.channels)),
    )


def _evaluate_part(clips: Sequence[Clip], plan: Plan, runner: Runner) -> _Part:
    names = list(dict.fromkeys(clip.trial.subject for clip in clips))
    frontend = plan_frontend(plan.recipe, clips, plan.channels)
    examples = compute_examples(frontend, clips, plan.hop, runner)
    labelled = [clip.trial.is_example_of(plan.target) for clip in clips]
    part = _Part(
        {}, offered=int(examples.offered[labelled].sum()), warnings=examples.warnings, channels=frontend.channels
    )
    part.simulated = any(clip.recording.simulated for clip in clips)
    reliability = None
    try:
        task = make_task(examples, plan.target, plan.recipe, plan.split)
        if plan.split == "session":
            across = score_sessions(plan.recipe, examples, task, plan.refresh, runner)
            held, reliability = across.held, across.reliability
            part.warnings += across.skipped
            # Trials that were skipped or spent on the refresh say nothing about how much of the signal is valid.
            unscored = np.setdiff1d(task.trial, held.trial)
            part.offered -= int(examples.offered[unscored].sum())
        else:
            held, folds = cross_validate(plan.recipe, frontend, task, plan.split, runner)
    except EegstreamError as error:
        part.subjects = dict.fromkeys(names, str(error))
        if plan.split == "session":
            part.offered = 0
        return part
    part.scored, complete = len(held.truth), True
    if plan.split == "trial" and (new_day := new_day_accuracy(plan.recipe, examples, task, runner)) is not None:
        part.new_day[names[0]] = new_day
    if plan.split in ("trial", "subject"):
        reliability = nested_reliability(plan.recipe, frontend, task, held.scores, folds, runner)
    for name in names:
        trials = [i for i, clip in enumerate(clips) if clip.trial.subject == name]
        own = held.of_trials(trials)
        if reliability and len(own.truth):
            part.reliability[name] = reliability.of_rows(np.isin(held.trial, trials))
        part.subjects[name] = score(own, plan.split == "windows") if len(own.truth) else "No usable trial."
        complete &= len(np.unique(own.truth)) == len(task.classes)
    # People who lack a class have no balanced accuracy of their own to average.
    if plan.split == "subject" and not complete:
        part.pooled = score(held)
    if plan.insights:
        part.insights = gather_insights(frontend, clips, plan.target, plan.recipe.regression, runner)
    return part


@contextlib.contextmanager
def _cluster(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise EegstreamError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from error
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise EegstreamError(f"No Dask scheduler answers at {scheduler}. Start it, or check the address.") from error
    with client:
        yield
