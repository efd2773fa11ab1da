"""How well held-out predictions would score if the trials' labels were shuffled."""

import math
from collections.abc import Iterator
from itertools import product
from statistics import NormalDist

import numpy as np

from eegstream._arrays import FloatArray, IntArray

SIGNIFICANCE = 0.05
N_PERMUTATIONS = 4000
# So many trials of one class in a row count as one. Pairs are what A B B A is made of, which cancels a drift.
LONG_RUN = 3
# The predictions stay fixed while labels are shuffled, but each trial also trained the other folds. Every pair
# of trials thus counts twice in the real score, which up to doubles its variance under chance.
_WIDENING = math.sqrt(2)
# Aiming at the bare threshold would miss it every other time.
_WANTED_POWER = 0.7

Block = list[IntArray]
"""Units that may swap labels with each other. A unit is the trials that keep one label together."""


def exchangeable_blocks(labels: IntArray, groups: IntArray, runs: IntArray) -> list[Block]:
    """Trials, or long runs of them, swap labels within a group that has several; other groups swap as wholes."""
    blocks, uniform = [], []
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        if len(set(labels[members])) > 1:
            keys = list(zip(runs[members].tolist(), labels[members].tolist(), strict=True))
            found = [members[[each == key for each in keys]] for key in dict.fromkeys(keys)]
            blocks.append([unit for run in found for unit in ([run] if len(run) >= LONG_RUN else run[:, None])])
        else:
            uniform.append(members)
    return [*blocks, uniform] if uniform else blocks


def count_arrangements(labels: IntArray, blocks: list[Block]) -> int:
    total = 1
    for block in blocks:
        counts = np.bincount([labels[unit[0]] for unit in block]).tolist()
        total *= math.factorial(len(block)) // math.prod(map(math.factorial, counts))
    return total


def shuffled_labels(labels: IntArray, blocks: list[Block]) -> IntArray:
    """Shape (n, n_trials): every distinct arrangement if there are few, else the real one and a random sample."""
    held = [[int(labels[unit[0]]) for unit in block] for block in blocks]
    if count_arrangements(labels, blocks) <= N_PERMUTATIONS:
        every = list(product(*(list(_orders(values)) for values in held)))
        drawn = [np.array(column) for column in zip(*every, strict=True)]
    else:
        rng = np.random.default_rng(0)
        drawn = [np.vstack((row, rng.permuted(np.tile(row, (N_PERMUTATIONS - 1, 1)), axis=1))) for row in held]
    result = np.empty((len(drawn[0]), len(labels)), dtype=np.int64)
    for block, values in zip(blocks, drawn, strict=True):
        for position, unit in enumerate(block):
            result[:, unit] = values[:, [position]]
    return result


def _orders(values: list[int]) -> Iterator[tuple[int, ...]]:
    if len(set(values)) <= 1:
        yield tuple(values)
        return
    for first in sorted(set(values)):
        rest = list(values)
        rest.remove(first)
        yield from ((first, *order) for order in _orders(rest))


def p_value(observed: float, null: FloatArray) -> float:
    """The share of ``null`` that is as high as ``observed``, once widened."""
    widened = np.maximum(null, null.mean() + _WIDENING * (null - null.mean()))
    return max(float(np.mean(widened >= observed - 1e-12)), 1 / len(null))


def growth_needed(observed: float, null: FloatArray) -> float:
    """By what factor the trials must multiply for an effect of this size to be significant more often than not.

    Its distance from ``null``, in standard deviations, grows with the root of the number of trials.
    """
    lead = observed - float(null.mean())
    if lead <= 1e-12:
        return math.inf
    wanted = NormalDist().inv_cdf(1 - SIGNIFICANCE) + NormalDist().inv_cdf(_WANTED_POWER)
    return (wanted * _WIDENING * float(null.std()) / lead) ** 2


def trials_needed(labels: IntArray, blocks: list[Block], n_labels: int, paired: bool) -> str | None:
    """What it would take, if even a perfect score could not be significant."""
    if count_arrangements(labels, blocks) * SIGNIFICANCE > 1:
        return None
    if paired:
        groups = next(n for n in range(2, 9) if math.factorial(n_labels) ** n * SIGNIFICANCE > 1)
        return f"{groups} groups that each hold every class"
    each = next(
        n for n in range(2, 9) if math.factorial(n * n_labels) / math.factorial(n) ** n_labels * SIGNIFICANCE > 1
    )
    return f"{each} separate trials or groups of each class"
