"""What the latest test of a calibration's trials found."""

from typing import Literal

from pydantic import BaseModel

FIRST_LOOK = 12
TRIALS_A_LOOK = 4

LookOutcome = Literal["unmixed", "too_few", "hopeless", "promising", "ready"]
"""From the worst to the best."""


class Look(BaseModel, frozen=True):
    """At `ready`, training now gives a model that can be sure. `trials` were tested; `message` is for the player."""

    outcome: LookOutcome
    trials: int
    message: str
