"""What a model says about one window."""

from dataclasses import dataclass, field

from eegstream._arrays import FloatArray
from eegstream.messages import Output, Reason

DIMENSIONS = ("valence", "arousal", "dominance")
LEAST_SURE = 0.7
"""No label is sure with a lower confidence, however well the model did."""


@dataclass(frozen=True)
class Result:
    """The unsmoothed result for one window.

    Attributes
    ----------
    reason : str or None
        Why the window is not valid.
    quality : float
        From 0 to 1, over the channels that the model reads.
    outputs : dict
        Per target, as in a ``state`` message. Empty unless the window is valid.
    cause : str or None
        A finer word under ``reason``, such as ``not_eeg``.
    familiar : bool
        Whether the signal resembles what the model learnt from; true when that is unknown.
    """

    reason: Reason | None
    quality: float = 0.0
    outputs: dict[str, Output] = field(default_factory=dict)
    cause: str | None = None
    familiar: bool = True

    @property
    def valid(self) -> bool:
        return self.reason is None


@dataclass(frozen=True)
class TracedResult(Result):
    """A valid result on its way to the engine, with the ``trace`` that the slow check of the head reads."""

    trace: FloatArray = field(kw_only=True, compare=False, repr=False)

    def plain(self, *, familiar: bool) -> Result:
        return Result(self.reason, self.quality, self.outputs, self.cause, familiar)


def class_output(probabilities: dict[str, float]) -> Output:
    return {"label": max(probabilities, key=probabilities.__getitem__), "probabilities": probabilities, "sure": False}


def dimension_output(value: float) -> Output:
    return {"label": "high" if value > 0 else "low", "value": min(max(value, -1.0), 1.0), "sure": False}


def confidence(output: Output) -> float:
    """The probability of the output's own label."""
    if "probabilities" in output:
        return output["probabilities"][output["label"]]
    return (1 + (output["value"] if output["label"] == "high" else -output["value"])) / 2
