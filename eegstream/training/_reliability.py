"""Whether a model's confidence can be believed, measured on trials that set none of its thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream._errors import EegstreamError
from eegstream.model._frontend import Frontend
from eegstream.model._model import Head
from eegstream.model._result import confidence
from eegstream.training._confidence import tested_head, true_labels, untested_head
from eegstream.training._fit import score_fold
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe
from eegstream.training._task import Task
from eegstream.training._validation import held_out

# Folds are merged into this many parts, so that nesting costs at most six more fits.
_PARTS = 4
_BIN_WIDTH, _LEAST_BIN_WINDOWS = 0.1, 20


@dataclass(frozen=True)
class Reliability:
    """Per window: the stated confidence, and whether the label was right, sure and familiar."""

    stated: FloatArray
    right: BoolArray
    sure: BoolArray
    familiar: BoolArray

    @classmethod
    def joined(cls, parts: Sequence["Reliability"]) -> "Reliability":
        return cls(*(np.concatenate(column) for column in zip(*(vars(part).values() for part in parts), strict=True)))

    def of_rows(self, rows: BoolArray | IntArray) -> "Reliability":
        return Reliability(*(column[rows] for column in vars(self).values()))

    @property
    def sure_accuracy(self) -> float | None:
        return float(self.right[self.sure].mean()) if self.sure.any() else None

    @property
    def summary(self) -> str:
        familiar = f"The signal was familiar in {self.familiar.mean():.0%} of the valid windows"
        if self.sure_accuracy is None:
            return f"{familiar}, and no label was sure."
        return (
            f"{familiar}. Labels were sure in {self.sure.mean():.0%}, and {self.sure_accuracy:.0%} of those were right."
            " That is window by window: live, a sure label is held, and another head or day is not sure."
        )

    def curve(self) -> list[tuple[float, float, int]]:
        """For each tenth of stated confidence with enough windows: its mean, the share right, and the windows."""
        bins = np.minimum(self.stated, 1 - 1e-9) // _BIN_WIDTH
        found = (bins == each for each in np.unique(bins))
        return [
            (float(self.stated[rows].mean()), float(self.right[rows].mean()), int(rows.sum()))
            for rows in found
            if rows.sum() >= _LEAST_BIN_WINDOWS
        ]

    def as_json(self) -> dict[str, float | None]:
        accuracy = self.sure_accuracy
        return {
            "sure_share": round(float(self.sure.mean()), 4),
            "sure_accuracy": None if accuracy is None else round(accuracy, 4),
            "familiar_share": round(float(self.familiar.mean()), 4),
        }


def judge_outputs(head: Head, task: Task, scores: FloatArray) -> Reliability:
    """What ``head`` says of each window of ``task`` alone, without the engine's slow checks and smoothing."""
    trusts = head.region.trust(task.features[0]) if head.region else np.ones(len(scores))
    outputs = [head.output(*pair, head.verified) for pair in zip(scores.tolist(), trusts.tolist(), strict=True)]
    return Reliability(
        np.array([confidence(output) for output in outputs]),
        np.array([output["label"] for output in outputs]) == true_labels(task),
        np.array([output["sure"] for output in outputs]),
        trusts == 1,
    )


def nested_reliability(
    recipe: Recipe, frontend: Frontend, task: Task, scores: FloatArray, folds: list[BoolArray], runner: Runner
) -> Reliability:
    """Each part is judged by a verdict, scaling, threshold and region from a cross-validation of the others alone."""
    parts = [np.any(folds[first::_PARTS], axis=0) for first in range(min(_PARTS, len(folds)))]
    pairs = [pair for pair in combinations(range(len(parts)), 2) if _can_fit(task, ~(parts[pair[0]] | parts[pair[1]]))]
    jobs = [(recipe, frontend, task, parts[a] | parts[b]) for a, b in pairs]
    inner = np.full((len(parts), *scores.shape), np.nan)
    for (a, b), found in zip(pairs, runner.map(_try_fold, jobs, "Confidence") if jobs else [], strict=True):
        inner[a, parts[a] | parts[b]] = inner[b, parts[a] | parts[b]] = found
    judged = []
    for part, inner_scores in zip(parts, inner, strict=True):
        rest = task.subset(~part)
        if np.isfinite(inner_scores[~part]).all():
            inner_folds = [other[~part] for other in parts if other is not part]
            head = tested_head(frontend, rest, held_out(rest, inner_scores[~part], inner_folds), inner_folds)
        else:
            head = untested_head(frontend, rest, "")
        judged.append(judge_outputs(head, task.subset(part), scores[part]))
    return Reliability.joined(judged).of_rows(np.argsort(np.concatenate([np.flatnonzero(part) for part in parts])))


def _try_fold(recipe: Recipe, frontend: Frontend, task: Task, test: BoolArray) -> FloatArray | float:
    """Half of the trials may be too few for a recipe that the outer folds can fit."""
    try:
        return score_fold(recipe, frontend, task, test)
    except EegstreamError:
        return np.nan


def _can_fit(task: Task, rows: BoolArray) -> bool:
    return len(np.unique(task.y[rows & task.spaced])) >= max(2, len(task.classes))
