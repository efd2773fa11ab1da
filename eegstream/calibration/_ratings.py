"""From ratings to labels. People use a scale differently, so each is measured against their own contrast."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from eegstream._errors import EegstreamError
from eegstream.calibration._protocols import Condition, Protocol, Scale
from eegstream.calibration._trial_recording import Labels
from eegstream.training._trials import class_of
from eegstream.wearers._trial_list import Row

Ratings = Mapping[str, float | str]

# A fifth of the scale: two points of 1 to 9.
_LEAST_CONTRAST = 0.2
_RATINGS_TO_JUDGE = 2


@dataclass
class RatedTrial:
    """``listed`` holds the labels under which it stands in the trial list, if it does."""

    condition: Condition
    ratings: Ratings
    place: Row
    listed: Labels | None = None


def check_ratings(protocol: Protocol, ratings: Ratings) -> None:
    for scale in protocol.scales:
        rating = ratings.get(scale.target)
        if not scale.is_numeric:
            if rating not in (*protocol.emotions, ""):
                names = ", ".join(protocol.emotions)
                raise EegstreamError(f'The rating of {scale.target} must be one of {names}, or "" for none of these.')
        elif not isinstance(rating, int | float) or not scale.lowest <= rating <= scale.highest:
            raise EegstreamError(
                f"The rating of {scale.target} must be a number from {scale.lowest} to {scale.highest}."
            )


class Contrast:
    """What a sitting's ratings say so far."""

    def __init__(self, scales: Sequence[Scale], trials: Sequence[RatedTrial]) -> None:
        self._scales = scales
        self._middles: dict[str, float] = {}
        self.absent = self.too_early = False
        for scale in (each for each in scales if each.is_numeric):
            low, high = (
                [float(each.ratings[scale.target]) for each in trials if _meant_high(scale, each.condition) == side]
                for side in (False, True)
            )
            ends = (statistics.median(low), statistics.median(high)) if low and high else (0.0, 0.0)
            is_clear = ends[1] - ends[0] >= _LEAST_CONTRAST * (scale.highest - scale.lowest)
            self._middles[scale.target] = sum(ends if is_clear else (scale.lowest, scale.highest)) / 2
            self.too_early |= not (low and high)
            self.absent |= not is_clear and min(len(low), len(high)) >= _RATINGS_TO_JUDGE

    def labels(self, trial: RatedTrial) -> Labels | str:
        """The trial's labels, or why it has none."""
        labels: Labels = {}
        for scale in self._scales:
            if (label := self._label(scale, trial.ratings.get(scale.target))) is None:
                continue
            if (felt := class_of(label)) != (meant := getattr(trial.condition, scale.target)):
                what = "" if scale.target == "emotion" else f" {scale.target}"
                return f"It was meant to bring {meant}{what}, but your rating says {felt}{what}."
            labels[scale.target] = label
        return labels or "Your rating says neither one nor the other."

    def _label(self, scale: Scale, rating: float | str | None) -> str | float | None:
        """None for the wearer's middle, and for "none of these"."""
        if not scale.is_numeric:
            return str(rating) if rating else None
        assert isinstance(rating, int | float)
        if rating == self._middles[scale.target]:
            return None
        side = "high" if rating > self._middles[scale.target] else "low"
        if scale.target == "emotion":
            return scale.high_class if side == "high" else scale.low_class
        return rating if class_of(rating) == side else side


def _meant_high(scale: Scale, condition: Condition) -> bool:
    return bool(getattr(condition, scale.target) == (scale.high_class or "high"))
