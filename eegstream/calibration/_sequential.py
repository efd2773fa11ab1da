"""Testing a growing list of trials again and again, with one chance in twenty of a false verdict in all.

Each test is a *look*, and spends a part of that chance. The held-out score's p-value is too blunt to be divided: even
a perfect score gets about 0.01. So a look must also pass an exact test of whether the classes differ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.calibration._look import TRIALS_A_LOOK, Look, LookOutcome
from eegstream.model._model import Head
from eegstream.model._region import coordinates
from eegstream.training import _permutation as permutation
from eegstream.training._order import HOW_TO_MIX, runs, unmixed, with_runs_together
from eegstream.training._task import Task, known_mean

_HOPELESS_FROM = 0.3
# Four trials of each of two classes cannot do better than 2 in 70, which a first look may therefore spend.
_MOST_AT_FIRST = 0.03


@dataclass(frozen=True)
class Budget:
    """One target's looks so far: the chance that is ``left``, and the ``trials`` and ``level`` of the latest."""

    left: float = permutation.SIGNIFICANCE
    looks: float = 0.0
    level: float = 0.0
    trials: Sequence[str] = ()
    shown: bool = False

    def spend(self, trials: Sequence[str], possible: FloatArray) -> "Budget":
        """``possible`` are the p-values that this look can give. It spends the largest of them within its share.

        The first two looks get half of what is left, the next a third, and so on; fewer new trials get less.
        """
        if not (changed := len(set(trials) ^ set(self.trials))):
            return self
        weight = min(1.0, changed / TRIALS_A_LOOK)
        share = self.left * weight / max(2.0, self.looks + weight)
        if not self.looks and possible.min() <= _MOST_AT_FIRST:
            share = max(share, possible.min())
        level = float(possible[possible <= share].max(initial=0.0))
        return Budget(self.left - level, self.looks + weight, level, trials, self.shown) if level else self


def look(head: Head, task: Task, trials: Sequence[str], budget: Budget) -> tuple[Head, Look, Budget]:
    """``head`` keeps its verdict only if this look allows it. ``trials`` names the task's trials and labels."""

    def outcome(name: LookOutcome, message: str) -> Look:
        return Look(outcome=name, trials=len(trials), message=message)

    if not set(trials) & set(budget.trials):
        budget = Budget()
    if unmixed(task).all():
        return head, outcome("unmixed", HOW_TO_MIX), budget
    p_value, possible = difference_test(task)
    if not budget.shown:  # after a first verdict, no later one adds to the wearers who got a false one
        budget = budget.spend(trials, possible)
        passed = set(trials) == set(budget.trials) and p_value <= budget.level
        budget = replace(budget, shown=passed and head.verified)
    if head.verified and not budget.shown:
        head = _withheld(head)
    if head.verified and head.sure_from <= 1:
        return head, outcome("ready", "The model beats guessing and can be sure. You can finish now."), budget
    if head.verified:
        return head, outcome("promising", "The model beats guessing, but needs more trials to be sure."), budget
    if "p_value" not in head.info or possible.min() > _MOST_AT_FIRST:
        return head, outcome("too_few", "There are too few trials to tell. Record more of each kind."), budget
    if not budget.shown and budget.left / (budget.looks + 1) < 1 / permutation.N_PERMUTATIONS:
        return head, outcome("hopeless", "These trials have been tested too often to tell. Start afresh."), budget
    if p_value > _HOPELESS_FROM:
        advice = "The trials look alike so far, and more of the same are unlikely to help. Try stronger material."
        return head, outcome("hopeless", advice), budget
    return head, outcome("promising", "The trials seem to differ, but it could still be luck. Record more."), budget


def _withheld(head: Head) -> Head:
    info = head.info.copy()
    figures = info["summary"].removeprefix("Better than chance: ")
    info["summary"] = f"Not shown to beat chance: {figures} A calibration tests more than once, so it asks for more."
    info["verdict"] = "not_shown"
    if info["classes"]:
        info["more_trials"] = max(TRIALS_A_LOOK, 2 * len(info["classes"]))
    return replace(head, info=info)


def difference_test(task: Task) -> tuple[float, FloatArray]:
    """The exact p-value of how well a ridge regression fits the labels to the trials' mean features, and all it can be.

    That fit is one matrix, whatever the labels, so every shuffle is in effect fitted anew.
    """
    _, first, trial = np.unique(task.trial, return_index=True, return_inverse=True)
    levels, labels = np.unique(task.y[first], return_inverse=True)
    blocks = permutation.exchangeable_blocks(labels, with_runs_together(task).groups[first], runs(task)[first])
    x = coordinates(task.features[0])
    x = x - known_mean(x)
    x = np.nan_to_num(x / np.maximum(np.sqrt(known_mean(x**2)), 1e-12), posinf=0, neginf=0)
    means = np.array([x[trial == index].mean(axis=0) for index in range(len(first))])
    # A block's own level says nothing about the labels that are swapped inside it.
    members = [np.isin(np.arange(len(first)), np.concatenate(block)) for block in blocks]
    rest = np.eye(len(first)) - sum(np.outer(each, each) / each.sum() for each in members)
    kernel = rest @ means @ means.T @ rest
    fit = np.linalg.solve(kernel + (np.trace(kernel) / len(kernel) or 1.0) * np.eye(len(kernel)), kernel)
    arrangements = np.vstack((labels, permutation.shuffled_labels(labels, blocks)))
    targets = [arrangements == index for index in range(len(levels))] if task.classes else [levels[arrangements]]
    fitted, total = (sum(((each @ form) * each).sum(axis=1) for each in targets) for form in (fit, rest))
    explained = np.round(fitted / np.maximum(total, 1e-6), 9)
    null = np.sort(explained[1:])
    p_values = (len(null) - np.searchsorted(null, explained)) / len(null)
    return max(float(p_values[0]), 1 / len(null)), np.unique(p_values[1:])
