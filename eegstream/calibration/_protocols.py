"""Calibration protocols: what the wearer is shown, in which order, and how they rate it."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from eegstream._settings import Settings, load_settings, shipped
from eegstream.messages import ModelInfo
from eegstream.training._recipes import peek_recipe
from eegstream.training._trials import check_class_name

DEFAULT_PROTOCOL = "fear-relax"
_REFRESH_TRIAL_SECONDS = 16.0
_SECONDS_TO_RATE = 3.0

ClassName = Annotated[str, AfterValidator(check_class_name)]
Seconds = Annotated[float, Field(gt=0, le=3600)]
Level = Literal["high", "low"]


class Phase(Settings):
    """A timed screen. ``media`` names a folder that the wearer may supply in place of the text."""

    seconds: Seconds
    text: str = ""
    visual: Literal["text", "cross", "breath"] = "text"
    media: str | None = None
    chime: bool = False


class Opening(Phase):
    baseline: bool = False


class Condition(Settings):
    """A kind of trial, and the labels that it is meant to bring about."""

    name: ClassName
    seconds: Seconds
    prompts: tuple[str, ...] = Field(min_length=1)
    visual: Literal["text", "cross", "breath"] = "text"
    unpleasant: bool = False
    emotion: ClassName | None = None
    valence: Level | None = None
    arousal: Level | None = None
    dominance: Level | None = None


class Scale(Settings):
    """A rating. On an emotion scale the two ends are classes; without them, the wearer picks among all classes."""

    target: Literal["emotion", "valence", "arousal", "dominance"]
    question: str
    low_text: str = ""
    high_text: str = ""
    low_class: ClassName | None = None
    high_class: ClassName | None = None
    lowest: int = Field(default=1, ge=0)
    highest: int = Field(default=9, le=10)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.target != "emotion" and (self.lowest, self.highest, self.low_class) != (1, 9, None):
            raise ValueError(f"{self.target} is rated from 1 to 9 and has no classes")
        if (self.low_class is None) != (self.high_class is None) or self.lowest >= self.highest:
            raise ValueError("a scale needs both low_class and high_class or neither, and lowest below highest")
        return self

    @property
    def is_numeric(self) -> bool:
        return self.target != "emotion" or self.low_class is not None


class Protocol(Settings):
    """See docs/calibration.md for the keys."""

    name: str
    title: str
    description: str = ""
    warning: str = "Some trials ask you to feel something unpleasant."
    recipe: str = "auto"
    blocks: int = Field(default=4, ge=1, le=100)
    rounds: int = Field(default=1, ge=1, le=10)
    run: int = Field(default=1, ge=1, le=20)
    counterbalance: bool = True
    cue_seconds: Seconds = 2.0
    prompt_in_cue: bool = False
    settle_seconds: float = Field(default=0.0, ge=0)
    rating_seconds: float = Field(default=0.0, ge=0, le=600)
    opening: tuple[Opening, ...] = ()
    before_trial: tuple[Phase, ...] = ()
    after_trial: tuple[Phase, ...] = ()
    conditions: tuple[Condition, ...] = Field(min_length=2, max_length=20)
    scales: tuple[Scale, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for scale in self.scales:
            meant = {getattr(condition, scale.target) for condition in self.conditions}
            if None in meant:
                raise ValueError(f"{scale.target} is rated, so every condition must give its {scale.target}")
            if scale.low_class and meant != {scale.low_class, scale.high_class}:
                raise ValueError("low_class and high_class must be the emotions of the conditions")
        return self

    @property
    def emotions(self) -> list[str]:
        return list(dict.fromkeys(each.emotion for each in self.conditions if each.emotion))

    @property
    def media(self) -> list[str]:
        phases = (*self.opening, *self.before_trial, *self.after_trial)
        names = [*(each.name for each in self.conditions), *(each.media for each in phases if each.media)]
        return list(dict.fromkeys(names))

    @property
    def seconds_per_trial(self) -> float:
        around = self.cue_seconds + sum(each.seconds for each in (*self.before_trial, *self.after_trial))
        rating = max(self.rating_seconds, _SECONDS_TO_RATE * len(self.scales))
        return sum(each.seconds for each in self.conditions) / len(self.conditions) + around + rating

    @property
    def minutes(self) -> int:
        trials = self.blocks * len(self.block_order(0))
        return max(1, round((sum(each.seconds for each in self.opening) + trials * self.seconds_per_trial) / 60))

    def could_have_made(self, model: ModelInfo) -> bool:
        """Whether its trials are of the classes that the model tells apart."""
        rated = [scale.target for scale in self.scales]
        known = model["targets"]
        return peek_recipe(self.recipe).name == model["recipe"] and all(
            target in known and set(known[target]["classes"]) <= {getattr(each, target) for each in self.conditions}
            for target in rated
        )

    def for_refresh(self) -> "Protocol":
        """One short trial of each condition, and nothing else."""
        longest = max(_REFRESH_TRIAL_SECONDS, self.settle_seconds + 2 * peek_recipe(self.recipe).window)
        conditions = tuple(each.model_copy(update={"seconds": min(each.seconds, longest)}) for each in self.conditions)
        bare = dict.fromkeys(("opening", "before_trial", "after_trial"), ())
        once = {"blocks": 1, "rounds": 1, "run": 1, "rating_seconds": 0.0}
        return self.model_copy(update={"title": "Refresh", "conditions": conditions, **bare, **once})

    def block_order(self, block: int) -> list[Condition]:
        """A row of a balanced Latin square, mirrored in every second round: AB BA, then BA AB."""
        n = len(self.conditions)
        order = list(range(n))
        if self.counterbalance:
            order = [((i + 1) // 2 * (1 if i % 2 else -1) + block) % n for i in range(n)]
        mirrored = order[::-1] if self.counterbalance else order
        turns = [index for turn in range(self.rounds) for index in (mirrored if turn % 2 else order)]
        return [self.conditions[index] for index in turns for _ in range(self.run)]


def load_protocols(paths: tuple[str, ...]) -> dict[str, Protocol]:
    """The user's own first, then the default, then the rest."""
    names = dict.fromkeys([*paths, DEFAULT_PROTOCOL, *shipped("protocols")])
    protocols: dict[str, Protocol] = {}
    for protocol in (load_settings(Protocol, "protocols", name) for name in names):
        protocols.setdefault(protocol.name, protocol)
    return protocols
