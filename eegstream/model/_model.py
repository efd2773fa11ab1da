"""A trained model: the whole path from one raw window to its outputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream.dsp._hum import load_hum_fit
from eegstream.gate._quality import Assessment
from eegstream.messages import ModelInfo, Output, TargetInfo
from eegstream.model._frontend import Frontend, Lap
from eegstream.model._ops import Op, run_ops
from eegstream.model._region import Region
from eegstream.model._result import DIMENSIONS, Result, class_output, confidence, dimension_output

_MID_RATING, _RATING_RANGE = 5.0, 4.0
_WINDOWS_OF_SPACE = 8


@dataclass(frozen=True)
class Branch:
    """One method: the index of the front end's features that it reads, and its fitted steps."""

    features: int
    ops: tuple[Op, ...]


def mean_scores(branches: Sequence[Branch], features: Sequence[FloatArray]) -> FloatArray:
    """Shape (n_windows, n_classes), or (n_windows, 1) of ratings for a regression."""
    total = run_ops(branches[0].ops, features[branches[0].features])
    for branch in branches[1:]:
        total = total + run_ops(branch.ops, features[branch.features])
    return total / len(branches)


def _scores_of_one(branches: Sequence[Branch], features: Sequence[FloatArray]) -> list[float]:
    """``mean_scores`` for a single window."""
    rows = []
    for branch in branches:
        row = features[branch.features]
        for op in branch.ops:
            row = op.one(row)
        rows.append(row.tolist())
    return rows[0] if len(rows) == 1 else [sum(column) / len(rows) for column in zip(*rows, strict=True)]


def _are_equal(first: Any, second: Any) -> bool:
    """For the parts of models, which hold arrays."""
    if type(first) is not type(second):
        return False
    if is_dataclass(first):
        return _are_equal(tuple(vars(first).values()), tuple(vars(second).values()))
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(_are_equal, first, second))
    return np.array_equal(first, second)


def _first_equals(parts: Sequence[object]) -> list[int]:
    """For each part, the index of the first that equals it."""
    return [next((j for j in range(i) if _are_equal(parts[j], part)), i) for i, part in enumerate(parts)]


@dataclass(frozen=True)
class Head:
    """One target. A regression has no classes.

    ``sharpness`` scales scores to log-odds, and a label is sure from the confidence ``sure_from`` on; above 1, never.
    """

    target: str
    branches: tuple[Branch, ...]
    sharpness: float
    info: TargetInfo
    sure_from: float
    region: Region | None

    @property
    def verified(self) -> bool:
        return self.info["verdict"] == "above_chance"

    def output(self, scores: list[float], trust: float = 1.0, verified: bool = False) -> Output:
        """A ``trust`` under 1 means that the signal is unfamiliar, and draws the output towards chance."""
        output = self._unjudged(scores, trust)
        output["sure"] = verified and trust == 1 and confidence(output) >= self.sure_from
        return output

    def _unjudged(self, scores: list[float], trust: float) -> Output:
        classes = self.info["classes"]
        if not classes:
            return dimension_output(trust * min(max((scores[0] - _MID_RATING) / _RATING_RANGE, -1), 1))
        best = max(scores)
        odds = [math.exp(self.sharpness * (score - best)) for score in scores]
        total, floor = sum(odds), (1 - trust) / len(classes)
        shares = {name: floor + trust * value / total for name, value in zip(classes, odds, strict=True)}
        if self.target in DIMENSIONS:
            return dimension_output(shares["high"] - shares["low"])
        return class_output(shares)


@dataclass(frozen=True, repr=False)
class TrainedModel:
    """What a model file holds. Users get it behind :class:`eegstream.Model`."""

    name: str
    recipe: str
    simulated: bool
    frontend: Frontend
    heads: tuple[Head, ...]

    @property
    def channels(self) -> list[str]:
        return list(self.frontend.channels)

    @property
    def sample_rate(self) -> float:
        return self.frontend.sample_rate

    @property
    def window_samples(self) -> int:
        return self.frontend.window_samples

    @property
    def verified(self) -> bool:
        """Every target beat chance on held-out trials."""
        return all(head.verified for head in self.heads)

    @property
    def info(self) -> ModelInfo:
        """The model's targets and their held-out verdicts, as in the ``hello`` message."""
        return {
            "name": self.name,
            "recipe": self.recipe,
            "channels": self.channels,
            "sample_rate": self.sample_rate,
            "window": self.frontend.window,
            "simulated": self.simulated,
            "targets": {head.target: head.info for head in self.heads},
        }

    @cached_property
    def _regions(self) -> list[Region]:
        regions = [head.region for head in self.heads if head.region]
        return [regions[i] for i in set(_first_equals(regions))]

    @cached_property
    def _scored_as(self) -> list[int]:
        """For each head, the first with the same branches: a calibration's arousal is a copy of its emotion."""
        return _first_equals([head.branches for head in self.heads])

    def predict(self, window: ArrayLike) -> Result:
        """From one raw window of the model's own channels and rate."""
        data = np.asarray(window, np.float64, order="C")
        if not data.flags.writeable:  # it would have every kernel compiled again
            data = data.copy()
        expected = (len(self.frontend.channels), self.window_samples)
        if data.shape != expected:
            raise EegstreamError(
                f'Model "{self.name}" takes a window of shape {expected}, not {data.shape}. Pass one row for '
                f"each of {', '.join(self.channels)}, sampled at {self.sample_rate:g} Hz."
            )
        return self.judge(self.frontend.assess(data))

    def judge(self, assessment: Assessment, lap: Lap = str) -> Result:
        """The one path from an assessed window to its result."""
        if reason := assessment.reason:
            return Result(reason, assessment.quality, cause=assessment.cause)
        features = self.frontend.extract(assessment, lap)
        trust = min([region.trust_in_one(features[0]) for region in self._regions], default=1.0)
        scores = {first: _scores_of_one(self.heads[first].branches, features) for first in set(self._scored_as)}
        return self._result(assessment, scores, trust, self.verified)

    def judge_each(self, assessments: Sequence[Assessment], lap: Lap = str) -> list[Result]:
        """What ``judge`` gives, up to rounding, in fewer calls."""
        sound = [each for each in assessments if not any(each.faults)]
        if len(sound) < 2:
            return [self.judge(each, lap) for each in assessments]
        features, verified = self.frontend.extract_each(sound, lap), self.verified
        trusts = np.min([np.ones(len(sound)), *(region.trust(features[0]) for region in self._regions)], axis=0)
        scores = {first: mean_scores(self.heads[first].branches, features).tolist() for first in set(self._scored_as)}
        results = (
            self._result(each, {first: rows[number] for first, rows in scores.items()}, trust, verified)
            for number, (each, trust) in enumerate(zip(sound, trusts.tolist(), strict=True))
        )
        return [self.judge(each, lap) if any(each.faults) else next(results) for each in assessments]

    def _result(self, assessment: Assessment, scores: dict[int, list[float]], trust: float, verified: bool) -> Result:
        outputs = {}
        for head, first in zip(self.heads, self._scored_as, strict=True):
            if not math.isfinite(sum(scores[first]) + trust):
                return Result("artifact", assessment.quality)
            outputs[head.target] = head.output(scores[first], trust, verified)
        return Result(None, assessment.quality, outputs, familiar=trust == 1)

    def warm_up(self) -> Result:
        """Load the compiled kernels now, so that the first real window does not wait for them."""
        shape = (len(self.channels), self.window_samples)
        noise = np.random.default_rng(0).normal(scale=10, size=shape)
        self.frontend.assess(noise)
        load_hum_fit()
        # Once glibc has freed a block this large, it stops handing each window's memory back to the system.
        np.empty((_WINDOWS_OF_SPACE, *shape))
        return self.judge(Assessment.trusted(noise))
