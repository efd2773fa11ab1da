"""A state as a fixed row of numbers and one label, for engines that read no JSON."""

import math
import unicodedata
from collections.abc import Mapping

from eegstream.engine._state import is_sure
from eegstream.messages import State
from eegstream.model._result import confidence

STATE_CHANNELS = ("valence", "arousal", "fear", "relax", "confidence", "quality", "valid", "calibrated", "label_index")
SIGNAL_CHANNELS = (
    *("sure", "verified", "familiar", "blinks", "attention", "meditation"),
    *("delta", "theta", "alpha", "beta", "gamma"),
)
# Its readers go by the labels, so more may follow.
PLAY_CHANNELS = ("tension", "clenches", "flinches")
_QUADRANTS = ("HVHA", "LVHA", "LVLA", "HVLA")


def headline(state: State) -> tuple[str, int, float]:
    """The label, its index and its confidence: the emotion, or else the quadrant, or else the first target."""
    outputs = state["outputs"]
    if not outputs:
        return "invalid", -1, 0.0
    if "emotion" in outputs:
        label, shares = outputs["emotion"]["label"], outputs["emotion"]["probabilities"]
        return label, list(shares).index(label), shares[label]
    if "quadrant" in state:
        both = math.prod(confidence(outputs[target]) for target in ("valence", "arousal"))
        return state["quadrant"], _QUADRANTS.index(state["quadrant"]), both
    output = next(iter(outputs.values()))
    return output["label"], ("high", "low").index(output["label"]), confidence(output)


def signal_row(state: State, blinks: int, values: Mapping[str, float], bands: Mapping[str, float]) -> list[float]:
    """The values of ``SIGNAL_CHANNELS``, from the device's own ``values`` and the power in each band."""
    total = sum(bands.values()) or 1.0
    row = [float(is_sure(state)), float(state["verified"]), float(state["familiar"]), float(blinks)]
    row += [values[name] / 100 if name in values else -1.0 for name in ("attention", "meditation")]
    return row + [bands.get(name, 0.0) / total for name in SIGNAL_CHANNELS[len(row) :]]


def flatten(state: State) -> tuple[list[float], str]:
    """The values of ``STATE_CHANNELS``, and the label in ASCII."""
    label, index, certainty = headline(state)
    outputs = state["outputs"]
    shares = outputs["emotion"]["probabilities"] if "emotion" in outputs else {}
    row = [outputs[target]["value"] if target in outputs else 0.0 for target in ("valence", "arousal")]
    row += [shares.get("fear", 0.0), shares.get("relax", 0.0), certainty, state["quality"]]
    row += [float(state["valid"]), float(state["calibrated"]), float(index)]
    if not label.isascii():
        bare = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
        label = bare.encode("ascii", "backslashreplace").decode()
    return row, label
