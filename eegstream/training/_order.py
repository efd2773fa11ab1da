"""What the order of the trials allows. EEG drifts, so neighbours in time are alike whatever their labels."""

from dataclasses import replace

import numpy as np

from eegstream._arrays import BoolArray, IntArray
from eegstream.training._permutation import LONG_RUN
from eegstream.training._task import Task

HOW_TO_MIX = (
    "The trials came in blocks of one class, so a slow drift of the signal would look like a difference between the "
    "classes. Mix them: change the class after every one or two trials, as in A B B A, B A A B."
)
_LEAST_RUNS = 4


def runs(task: Task) -> IntArray:
    """A number for each window. Trials share theirs if they are part of a long run of one class."""
    _, first, trial = np.unique(task.order, return_index=True, return_inverse=True)
    starts = np.r_[True, (np.diff(task.order[first]) != 1) | (np.diff(_sides(task)[first]) != 0)]
    run = np.cumsum(starts) - 1
    numbers: IntArray = np.cumsum(starts | (np.bincount(run)[run] < LONG_RUN))
    return numbers[trial]


def unmixed(task: Task) -> BoolArray:
    """For each window, whether its person has a class whose trials make up only a few runs."""
    run, sides, result = runs(task), _sides(task), np.zeros(len(task.y), bool)
    for person in np.unique(task.person):
        own = task.person == person
        for side in np.unique(sides[own]):
            rows = own & (sides == side)
            result[own] |= len(np.unique(run[rows])) < min(_LEAST_RUNS, len(np.unique(task.trial[rows])))
    return result


def with_runs_together(task: Task) -> Task:
    """Groups of one class that share a long run become one, or a trial would be recognised by its neighbours."""
    run, sides, groups = runs(task), _sides(task), task.groups.copy()
    uniform = np.isin(groups, [each for each in np.unique(groups) if np.ptp(sides[groups == each]) == 0])
    for number in np.unique(run[uniform]):
        joined = np.unique(groups[uniform & (run == number)])
        groups[np.isin(groups, joined)] = joined[0]
    return replace(task, groups=groups)


def _sides(task: Task) -> IntArray:
    """Ratings count as high or low."""
    return (task.y if task.classes else task.y > 5).astype(np.int64)
