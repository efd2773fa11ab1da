"""A trained model: from the features of windows to their outputs."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._signal import looks_like_volts
from eegstream.dsp._hum import load_hum_fit
from eegstream.gate._bridge import bridge
from eegstream.gate._quality import Assessment, RawWindow, assess
from eegstream.messages import ModelInfo, Output, TargetInfo
from eegstream.model._frontend import Frontend
from eegstream.model._ops import Op, run_ops
from eegstream.model._region import Region
from eegstream.model._result import DIMENSIONS, Result, TracedResult, class_output, confidence, dimension_output
from eegstream.model._signature import Signature

_MID_RATING, _RATING_RANGE = 5.0, 4.0
_WINDOWS_OF_SPACE = 8
_SAME_SITTING = timedelta(hours=4)


@cache
def _warn_of_volts() -> None:
    logging.getLogger("eegstream").warning("A window seems to be in volts. Multiply it by 1e6 to get microvolts.")


def is_another_day(recorded: datetime, moment: datetime) -> bool:
    """A sitting may run past midnight."""
    return recorded.date() != moment.date() and abs(moment - recorded) > _SAME_SITTING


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
    signature: Signature | None = None
    recorded_at: datetime | None = None
    """The time of its latest trial, if that is known and the model is of one real person."""
    muse_scales: tuple[str, ...] = ()
    """Those that its trials showed, if they are of a Muse."""

    @property
    def channels(self) -> list[str]:
        return list(self.frontend.channels)

    @property
    def sample_rate(self) -> float:
        return self.frontend.sample_rate

    @property
    def window_samples(self) -> int:
        return self.frontend.window_samples

    @cached_property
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

    def predict(self, window: ArrayLike) -> Result:
        """From one raw window of the model's own channels and rate."""
        data = np.array(window, np.float64, order="C")  # a copy, since holes are filled in place
        expected = (len(self.frontend.channels), self.window_samples)
        if data.shape != expected:
            raise EegstreamError(
                f'Model "{self.name}" takes a window of shape {expected}, not {data.shape}. Pass one row for '
                f"each of {', '.join(self.channels)}, sampled at {self.sample_rate:g} Hz."
            )
        adapted = self.frontend.own_adapter(
            assess([RawWindow(data, bridge(data, self.sample_rate))], self.sample_rate)[0]
        )
        if adapted.reason == "flat" and looks_like_volts(data):
            _warn_of_volts()
            return Result("flat", adapted.quality, cause="not_microvolts")
        if adapted.reason:
            return Result(adapted.reason, adapted.quality, cause=adapted.cause)
        [result] = self.classify(self.frontend.extract([adapted]), [adapted.quality])
        return result.plain(familiar=result.familiar) if isinstance(result, TracedResult) else result

    def classify(self, features: Sequence[FloatArray], qualities: Sequence[float]) -> list[Result]:
        """From what the front end extracted from usable windows, and the quality of each."""
        trusts = np.ones(len(qualities))
        for region in {head.region for head in self.heads if head.region}:
            trusts = np.minimum(trusts, region.trust(features[0]))
        by_branches = {id(head.branches): head.branches for head in self.heads}  # arousal is often the emotion's
        found = {key: mean_scores(branches, features).tolist() for key, branches in by_branches.items()}
        scores = [found[id(head.branches)] for head in self.heads]
        traces = features[-1 if self.signature else 0]
        results, verified = list[Result](), self.verified
        for trace, quality, trust, *rows in zip(traces, qualities, trusts.tolist(), *scores, strict=True):
            if math.isfinite(trust + sum(map(sum, rows))):
                pairs = zip(self.heads, rows, strict=True)
                outputs = {head.target: head.output(row, trust, verified) for head, row in pairs}
                results.append(TracedResult(None, quality, outputs, familiar=trust == 1, trace=trace))
            else:
                results.append(Result("artifact", quality))
        return results

    def warm_up(self) -> Result:
        """Load the compiled kernels now, so that the first real window does not wait for them."""
        shape = (len(self.channels), self.window_samples)
        noise = np.random.default_rng(0).normal(scale=10, size=shape)
        assess([RawWindow(noise)], self.sample_rate)
        load_hum_fit()
        # Once glibc has freed a block this large, it stops handing each window's memory back to the system.
        np.empty((_WINDOWS_OF_SPACE, *shape))
        return self.classify(self.frontend.extract([Assessment.trusted(noise)]), [1.0])[0]
