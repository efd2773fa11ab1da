"""What one window cannot tell about `sure`: whose head it is, what day it is, and what was sure a moment ago."""

from dataclasses import replace

from eegstream.engine._head_check import HeadCheck, standardiser
from eegstream.engine._smoothing import Smoother
from eegstream.messages import Output
from eegstream.model._model import TrainedModel
from eegstream.model._result import Result, TracedResult


class Sureness:
    """For one model on one head. It takes `sure` and `familiar` away, and never changes a probability."""

    def __init__(self, model: TrainedModel | None, sample_rate: float, hop: float, smoothing: float) -> None:
        self._smoother = Smoother(hop, smoothing)
        standardise = standardiser(model, sample_rate) if model else None
        self._head_check = HeadCheck(standardise, sample_rate, hop) if standardise else None

    def update(self, result: Result, end: int, *, needs_refresh: bool) -> tuple[Result, dict[str, Output]]:
        """The result of the window that ends at the sample ``end``, and the smoothed outputs."""
        if isinstance(result, TracedResult):
            same_head = self._head_check is None or self._head_check.update(result.trace, end)
            result = result.plain(familiar=result.familiar and same_head)
        trusted = result.familiar and not needs_refresh
        if not trusted:
            result = replace(result, outputs={name: each | {"sure": False} for name, each in result.outputs.items()})
        return result, self._smoother.update(result.outputs, may_hold=trusted)
