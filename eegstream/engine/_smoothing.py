"""Steady outputs."""

import math

from eegstream._limits import DEFAULT_SMOOTHING
from eegstream.messages import Output
from eegstream.model._result import LEAST_SURE, class_output, confidence, dimension_output

_LEAD_TO_SWITCH = 0.1


class Smoother:
    """Steady outputs: an exponential average, and labels that change only on a clear lead."""

    def __init__(self, hop: float, seconds: float = DEFAULT_SMOOTHING) -> None:
        """``seconds`` is the time constant. With 0, each window stands alone."""
        self._weight = 1 - math.exp(-hop / seconds) if seconds else None
        self._last: dict[str, Output] = {}

    def update(self, outputs: dict[str, Output]) -> dict[str, Output]:
        """Empty outputs, as an invalid window has, clear the memory."""
        if (weight := self._weight) is None:
            return outputs
        self._last = {
            target: self._blend(self._last[target], new, weight) if target in self._last else new
            for target, new in outputs.items()
        }
        return self._last

    @staticmethod
    def _blend(old: Output, new: Output, weight: float) -> Output:
        if "value" in new:
            blended = dimension_output(old["value"] + weight * (new["value"] - old["value"]))
            lead = abs(blended["value"])
        else:
            shares = {
                name: before + weight * (new["probabilities"][name] - before)
                for name, before in old["probabilities"].items()
            }
            blended = class_output(shares)
            lead = shares[blended["label"]] - shares[old["label"]]
        if lead < _LEAD_TO_SWITCH:
            blended["label"] = old["label"]
        # While the average lags behind a change, neither the old label nor the new one is sure.
        blended["sure"] = new["sure"] and blended["label"] == new["label"] and confidence(blended) >= LEAST_SURE
        return blended
