"""Steady outputs."""

import math

from eegstream._limits import DEFAULT_SMOOTHING
from eegstream.messages import Output
from eegstream.model._result import LEAST_SURE, class_output, confidence, dimension_output

_LEAD_TO_SWITCH = 0.1
# A sure label stays so down to this average confidence, unless the latest window gives it less than the second.
_HOLD_DOWN_TO, _CONTRADICTED_UNDER = 0.6, 0.3


class Smoother:
    """Steady outputs: an exponential average, and labels that change only on a clear lead and stay sure."""

    def __init__(self, hop: float, seconds: float = DEFAULT_SMOOTHING) -> None:
        """``seconds`` is the time constant. With 0, each window stands alone."""
        self._weight = 1 - math.exp(-hop / seconds) if seconds else None
        self._last: dict[str, Output] = {}

    def update(self, outputs: dict[str, Output], *, may_hold: bool = True) -> dict[str, Output]:
        """Empty outputs, as an invalid window has, clear the memory. Without ``may_hold``, no label stays sure."""
        if (weight := self._weight) is None:
            return outputs
        self._last = {
            target: self._blend(self._last[target], new, weight, may_hold) if target in self._last else new
            for target, new in outputs.items()
        }
        return self._last

    @staticmethod
    def _blend(old: Output, new: Output, weight: float, may_hold: bool) -> Output:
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
        # While the average lags behind a change, neither the old label nor the new one becomes sure.
        blended["sure"] = new["sure"] and blended["label"] == new["label"] and confidence(blended) >= LEAST_SURE
        if may_hold and old["sure"] and not blended["sure"] and blended["label"] == old["label"]:
            latest = confidence(new | {"label": old["label"]})
            blended["sure"] = confidence(blended) >= _HOLD_DOWN_TO and latest >= _CONTRADICTED_UNDER
        return blended
