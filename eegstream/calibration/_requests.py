"""What a client can ask for, over REST or as an LSL marker."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from eegstream._settings import Settings
from eegstream.calibration._protocols import ClassName
from eegstream.calibration._trial_recording import Labels
from eegstream.wearers._wearer import check_wearer_name

_LONGEST_TRIAL_SECONDS = 3600

Rating = Annotated[float, Field(ge=1, le=9)] | Literal["high", "low"]
NameOrId = Annotated[str, AfterValidator(check_wearer_name)]


class SetWearer(Settings):
    """A name or an id, or null for a guest."""

    wearer: NameOrId | None


class StartCalibration(Settings):
    """The caller marks the trials. A ``protocol`` only chooses the recipe that is trained.

    ``afresh`` first deletes the wearer's trials, their recordings and the models made with these channels and rate.
    """

    wearer: NameOrId
    protocol: str | None = None
    afresh: bool = False


class StartGuide(Settings):
    """Either a ``wearer`` to calibrate, or ``refresh`` for the live model. ``afresh`` first deletes their trials."""

    wearer: NameOrId | None = None
    protocol: str | None = None
    afresh: bool = False
    refresh: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.wearer or self.protocol or self.afresh) if self.refresh else not self.wearer:
            raise ValueError('give a "wearer" to calibrate, or only "refresh": true')
        return self


class AnswerStep(Settings):
    """The id of the ``step``, and either the id of a ``choice`` or ``ratings`` by their scales' targets."""

    step: int
    choice: str | None = None
    ratings: dict[str, float | str] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.choice is None) == (self.ratings is None):
            raise ValueError('give either a "choice" or "ratings"')
        return self


class TrialLabels(Settings):
    emotion: ClassName | None = None
    valence: Rating | None = None
    arousal: Rating | None = None
    dominance: Rating | None = None

    @property
    def labels(self) -> Labels:
        return self.model_dump(include=set(TrialLabels.model_fields), exclude_none=True)


class StartTrial(TrialLabels):
    """``seconds`` is how long the trial is expected to last, so that a long one does not count as abandoned."""

    seconds: Annotated[float, Field(gt=0, le=_LONGEST_TRIAL_SECONDS)] | None = None


class EndTrial(TrialLabels):
    """Labels given here replace those given at the start. Trials of one ``group`` are held out together."""

    group: ClassName | None = None
    discard: bool = False


class Mark(Settings):
    text: str = Field(max_length=2000)


class Activate(Settings):
    """A model's id, or null for the uncalibrated index."""

    model: str | None
