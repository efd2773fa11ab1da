"""Scores of held-out predictions. Their certainty is counted in trials, never in windows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream.messages import TargetInfo
from eegstream.training import _permutation as permutation
from eegstream.training._order import HOW_TO_MIX

_MOST_MORE_TRIALS = 64


@dataclass(frozen=True)
class HeldOut:
    """Per window: the truth (a class index or a rating), the model's scores, and what guessing the mean gives."""

    classes: list[str]
    truth: FloatArray
    scores: FloatArray
    guessed: FloatArray
    trial: IntArray
    groups: IntArray
    runs: IntArray
    unmixed: BoolArray

    @cached_property
    def predicted(self) -> FloatArray:
        return self.scores.argmax(axis=1).astype(float) if self.classes else np.clip(self.scores[:, 0], 1, 9)

    def of_trials(self, trials: Sequence[int]) -> "HeldOut":
        rows = np.isin(self.trial, trials)
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)[1:]})


@dataclass(frozen=True)
class Score:
    """``value`` and ``chance`` are balanced accuracies, or without classes mean absolute errors.

    The verdict tests ``evidence`` against ``null``, its values under shuffled labels. With classes it is how far each
    trial's mean score leans to its own label, which has more power than counting the windows that are right.
    """

    classes: list[str]
    value: float
    chance: float
    interval: tuple[float, float]
    evidence: float
    null: FloatArray
    n_trials: int
    confusion: IntArray
    needed: str | None = None
    inflated: bool = False
    unmixed: bool = False

    @property
    def p_value(self) -> float:
        return 1.0 if self.unmixed else permutation.p_value(self.evidence, self.null)

    @property
    def shown(self) -> bool:
        better = self.value > self.chance if self.classes else self.value < self.chance
        return better and self.p_value < permutation.SIGNIFICANCE and not self.inflated and not self.needed

    @property
    def more_trials(self) -> int | None:
        """How many more would likely show a classification, if its effect is real. None if too many, or no use."""
        if not self.classes or self.shown or self.inflated or self.unmixed or self.value <= self.chance:
            return None
        more = self.n_trials * (permutation.growth_needed(self.evidence, self.null) - 1)
        if more > _MOST_MORE_TRIALS:
            return None
        return len(self.classes) * max(2, math.ceil(more / len(self.classes)))

    @property
    def verdict_text(self) -> str:
        return "inflated" if self.inflated else "above chance" if self.shown else "not shown"

    @property
    def summary(self) -> str:
        if self.classes:
            figure = f"{self.value:.0%} right where guessing gives {self.chance:.0%}"
        else:
            figure = f"off by {self.value:.2f} rating points where guessing the mean is off by {self.chance:.2f}"
        if self.inflated:
            return f"Inflated: {figure}, but with windows of each trial on both sides. This shows nothing."
        if self.unmixed:
            return f"No verdict, although {figure}. {HOW_TO_MIX}"
        figure += f", on {self.n_trials} held-out trials (p = {self.p_value:.2g})"
        if self.shown:
            return f"Better than chance: {figure}."
        too_few = f" So few trials cannot show it; that takes at least {self.needed}." if self.needed else ""
        return f"Not shown to beat chance: {figure}.{too_few}"

    def target_info(self) -> TargetInfo:
        info: TargetInfo = {
            "classes": self.classes,
            "verdict": "above_chance" if self.shown else "not_shown",
            "summary": self.summary,
            "p_value": round(self.p_value, 5),
        }
        if self.classes:
            info["balanced_accuracy"], info["chance"] = round(self.value, 4), round(self.chance, 4)
        else:
            info["mae"], info["baseline_mae"] = round(self.value, 4), round(self.chance, 4)
        if more := self.more_trials:
            info["more_trials"] = more
        return info

    def as_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {**self.target_info(), "n_trials": self.n_trials}
        result.pop("more_trials", None)  # advice for one wearer, which a mean over people cannot give
        result["interval"] = [round(bound, 4) for bound in self.interval]
        if self.inflated:
            result["p_value"] = result["interval"] = None
        return result | ({"confusion": self.confusion.tolist()} if self.classes else {})


def score(held: HeldOut, inflated: bool = False) -> Score:
    _, first, trial = np.unique(held.trial, return_index=True, return_inverse=True)
    sizes = np.bincount(trial)
    levels, labels = np.unique(held.truth[first], return_inverse=True)
    blocks = permutation.exchangeable_blocks(labels, held.groups[first], held.runs[first])
    arrangements = np.vstack((labels, permutation.shuffled_labels(labels, blocks)))
    n_classes = len(held.classes)
    confusion = np.zeros((n_classes, n_classes), dtype=np.int64)
    if n_classes:
        np.add.at(confusion, (held.truth.astype(int), held.predicted.astype(int)), 1)
        recalls = [np.mean(held.predicted[held.truth == level] == level) for level in levels]
        value, chance = float(np.mean(recalls)), 1 / n_classes
        interval = _wilson(value, len(levels) ** 2 / np.sum(1 / np.bincount(labels)))
        evidence = _leaning(held.scores, trial, levels, arrangements)
    else:
        errors = np.array([np.bincount(trial, np.abs(held.predicted - level)) for level in levels], dtype=float)
        evidence = -errors[arrangements, np.arange(len(sizes))].sum(axis=1) / sizes.sum()
        value, chance = -float(evidence[0]), float(np.abs(held.guessed - held.truth).mean())
        interval = _bootstrap(errors[labels, np.arange(len(sizes))], sizes)
    paired = len(set(held.groups[first])) < len(sizes) and any(len(block[0]) == 1 for block in blocks)
    needed = permutation.trials_needed(labels, blocks, max(2, n_classes), paired)
    needed = needed and (needed if n_classes else "8 separate trials with a spread of ratings")
    found = Score(held.classes, value, chance, interval, float(evidence[0]), evidence[1:], len(sizes), confusion)
    unmixed = bool(held.unmixed.all())
    return replace(found, needed=None if unmixed else needed, inflated=inflated, unmixed=unmixed)


def _leaning(scores: FloatArray, trial: IntArray, levels: FloatArray, arrangements: IntArray) -> FloatArray:
    """For each arrangement of labels, the mean score of the trials' own labels, with every class weighing the same."""
    centred, sizes = scores - scores.mean(axis=1, keepdims=True), np.bincount(trial)
    # Scaled, so that no person outweighs the others in a mean over people.
    centred /= np.sqrt(np.mean(centred**2)) or 1.0
    by_class = [
        (arrangements == i) @ (np.bincount(trial, centred[:, int(level)]) / sizes) / (arrangements == i).sum(axis=1)
        for i, level in enumerate(levels)
    ]
    result: FloatArray = np.mean(by_class, axis=0)
    return result


def mean_over_people(scores: Sequence[Score]) -> Score:
    """Those whose trials came in blocks are left out, unless there is no one else."""
    scores = [each for each in scores if not each.unmixed] or scores
    if len(scores) == 1:
        return scores[0]
    rng = np.random.default_rng(0)
    values = np.array([each.value for each in scores])
    classes = sorted({name for each in scores for name in each.classes})
    confusion = np.zeros((len(classes), len(classes)), dtype=np.int64)
    for each in scores:
        places = np.array([classes.index(name) for name in each.classes], dtype=int)
        confusion[np.ix_(places, places)] += each.confusion
    from scipy import stats  # takes a second, which the service should not spend on starting

    # People may differ less than each one's few trials leave open, so take the wider of the two.
    between = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    within = np.linalg.norm([np.ptp(each.interval) / 2 for each in scores]) / len(scores)
    margin, mean = float(max(between, float(within))), float(values.mean())
    few = np.prod([float(len(each.null)) for each in scores[:8]]) * permutation.SIGNIFICANCE <= 1
    return Score(
        classes,
        mean,
        float(np.mean([each.chance for each in scores])),
        (max(0.0, mean - margin), min(mean + margin, 1.0 if classes else 8.0)),
        float(np.mean([each.evidence for each in scores])),
        np.mean([rng.choice(each.null, permutation.N_PERMUTATIONS) for each in scores], axis=0),
        sum(each.n_trials for each in scores),
        confusion,
        scores[0].needed if few else None,
        scores[0].inflated,
        scores[0].unmixed,
    )


def _wilson(share: float, n: float) -> tuple[float, float]:
    """The 95% interval if each trial were one coin toss, the most that a trial's accuracy can vary."""
    z = 1.96
    centre = (share + z * z / (2 * n)) / (1 + z * z / n)
    margin = z * np.sqrt(share * (1 - share) / n + z * z / (4 * n * n)) / (1 + z * z / n)
    return max(0.0, float(centre - margin)), min(1.0, float(centre + margin))


def _bootstrap(errors: FloatArray, sizes: IntArray) -> tuple[float, float]:
    """The 95% BCa interval of the mean absolute error, resampling trials."""
    if len(sizes) < 4 or np.ptp(errors / sizes) < 1e-9:
        return 0.0, 8.0

    def mean_error(picks: FloatArray, axis: int) -> Any:
        return errors[picks.astype(int)].sum(axis) / sizes[picks.astype(int)].sum(axis)

    from scipy import stats

    bootstrap: Any = stats.bootstrap
    found = bootstrap((np.arange(len(sizes)),), mean_error, n_resamples=2000, rng=np.random.default_rng(0))
    return float(found.confidence_interval.low), float(found.confidence_interval.high)
