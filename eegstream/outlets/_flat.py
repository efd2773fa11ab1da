"""A state as a fixed row of numbers and one label, for engines that read no JSON."""

import math
import unicodedata

from eegstream.messages import State

STATE_CHANNELS = ("valence", "arousal", "fear", "relax", "confidence", "quality", "valid", "calibrated", "label_index")
_QUADRANTS = ("HVHA", "LVHA", "LVLA", "HVLA")


def headline(state: State) -> tuple[str, int, float]:
    """The label, its index and its confidence: the emotion, or else the quadrant, or else the first target."""
    outputs = state["outputs"]
    if not outputs:
        return "invalid", -1, 0.0
    if "emotion" in outputs:
        label, shares = outputs["emotion"]["label"], outputs["emotion"]["probabilities"]
        return label, list(shares).index(label), shares[label]
    certainty = {
        target: (1 + (output["value"] if output["label"] == "high" else -output["value"])) / 2
        for target, output in outputs.items()
    }
    if "quadrant" in state:
        both = math.prod(certainty[target] for target in ("valence", "arousal"))
        return state["quadrant"], _QUADRANTS.index(state["quadrant"]), both
    target, output = next(iter(outputs.items()))
    return output["label"], ("high", "low").index(output["label"]), certainty[target]


def flatten(state: State) -> tuple[list[float], str]:
    """The values of ``STATE_CHANNELS``, and the label in ASCII."""
    label, index, confidence = headline(state)
    outputs = state["outputs"]
    shares = outputs["emotion"]["probabilities"] if "emotion" in outputs else {}
    row = [outputs[target]["value"] if target in outputs else 0.0 for target in ("valence", "arousal")]
    row += [shares.get("fear", 0.0), shares.get("relax", 0.0), confidence, state["quality"]]
    row += [float(state["valid"]), float(state["calibrated"]), float(index)]
    if not label.isascii():
        bare = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
        label = bare.encode("ascii", "backslashreplace").decode()
    return row, label
