"""Dividing windows into folds that never split a group."""

import numpy as np

from eegstream._arrays import BoolArray, FloatArray, IntArray

MAX_FOLDS = 8


def group_folds(y: FloatArray, groups: IntArray, classify: bool, most: int = MAX_FOLDS) -> list[BoolArray]:
    """The test rows of each fold, or no fold if some class would be missing from a training side.

    Groups are dealt out like cards, label by label, so that the folds are alike. They are shuffled first:
    dealt in order of time, a trial's fold would hint at its label wherever the signal drifts.
    """
    names = np.random.default_rng(0).permutation(np.unique(groups))
    labels = [tuple(np.unique(y[groups == name])) for name in names]
    n_folds = min(len(names), most)
    if not classify and len(names) < 3:
        return []
    if classify:
        fewest = min(len(np.unique(groups[y == label])) for label in np.unique(y))
        if fewest < 2:
            return []
        if all(len(held) == 1 for held in labels):
            n_folds = min(fewest, most)
    order = names[sorted(range(len(names)), key=labels.__getitem__)]
    for count in (n_folds, len(names)):
        folds = [np.isin(groups, order[first::count]) for first in range(count)]
        if count > 1 and not (classify and any(set(y[~fold]) != set(y) for fold in folds)):
            return folds
    return []
