"""Recipes: methods declared as TOML."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import ConfigDict, Field, ValidationInfo, model_validator

from eegstream import _limits as limits
from eegstream._errors import EegstreamError
from eegstream._montage import hemispheres
from eegstream._settings import Settings, load_settings
from eegstream.model._features import Features

if TYPE_CHECKING:
    from eegstream.training._stages import Stage

_WITHOUT_STAGES = object()


class StepRecipe(Settings):
    """A stage with its parameters. ``search`` lists values to try on held-out groups of the training trials."""

    model_config = ConfigDict(extra="allow")

    stage: str
    search: dict[str, list[Any]] = Field(default_factory=dict)

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @property
    def implementation(self) -> "Stage":
        from eegstream.training._stages import STAGES  # brings scikit-learn, which the service does without

        if self.stage not in STAGES:
            raise ValueError(f'there is no stage "{self.stage}"; choose from {", ".join(STAGES)}')
        return STAGES[self.stage]

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if info.context is _WITHOUT_STAGES:
            return self
        self.implementation.check(self.parameters)
        for name, values in self.search.items():
            if not values:
                raise ValueError(f"search.{name} lists no value")
            for value in values:
                self.implementation.check(self.parameters | {name: value})
        return self


class BranchRecipe(Settings):
    """One method. It takes part only where the montage meets its conditions."""

    features: Features
    steps: tuple[StepRecipe, ...] = Field(min_length=1)
    min_channels: int = 1
    max_channels: int = limits.MAX_CHANNELS
    min_per_side: int = 0

    def suits(self, channels: Sequence[str]) -> bool:
        per_side = min(map(len, hemispheres(channels)))
        return self.min_channels <= len(channels) <= self.max_channels and per_side >= self.min_per_side

    @model_validator(mode="after")
    def _check_order(self, info: ValidationInfo) -> Self:
        if info.context is _WITHOUT_STAGES:
            return self
        flowing = "covariances" if self.features.stage == "covariance" else "features"
        for step in self.steps:
            if step.implementation.takes != flowing:
                raise ValueError(f'"{step.stage}" takes {step.implementation.takes}, but would get {flowing}')
            flowing = step.implementation.gives
        if flowing not in ("scores", "ratings"):
            raise ValueError("the last step must be a classifier or a regressor")
        if flowing == "ratings" and any(step.implementation.needs_classes for step in self.steps):
            raise ValueError("a step that learns from classes cannot come before a regressor")
        if any(step.search for step in self.steps[:-1]):
            raise ValueError("only the last step can have a search")
        return self


class Recipe(Settings):
    name: str
    description: str = ""
    window: float = Field(default=4.0, ge=limits.MIN_WINDOW_SECONDS, le=limits.MAX_WINDOW_SECONDS)
    denoise: bool = True
    subtract_baseline: bool = False
    branches: tuple[BranchRecipe, ...] = Field(min_length=1)
    can_refresh: ClassVar[bool] = True

    @property
    def regression(self) -> bool:
        return self.branches[0].steps[-1].implementation.gives == "ratings"

    @model_validator(mode="after")
    def _check_kinds(self, info: ValidationInfo) -> Self:
        if info.context is _WITHOUT_STAGES:
            return self
        if len({branch.steps[-1].implementation.gives for branch in self.branches}) > 1:
            raise ValueError("the branches must all classify or all regress")
        if self.subtract_baseline and any(branch.features.stage == "covariance" for branch in self.branches):
            raise ValueError("subtract_baseline does not work on covariances")
        return self

    def suits(self, channels: Sequence[str]) -> bool:
        return any(branch.suits(channels) for branch in self.branches)

    def branches_for(self, channels: Sequence[str]) -> list[BranchRecipe]:
        branches = [branch for branch in self.branches if branch.suits(channels)]
        if not branches:
            first = self.branches[0]
            need = "electrodes on both sides, such as F3 and F4"
            if not first.min_per_side:
                need = f"{first.min_channels} to {first.max_channels} channels"
            raise EegstreamError(
                f'Recipe "{self.name}" needs {need}, but the channels are {", ".join(channels)}. '
                "Use the recipe auto, which fits any montage."
            )
        return branches

    def features_for(self, channels: Sequence[str]) -> tuple[Features, ...]:
        return tuple(dict.fromkeys(branch.features for branch in self.branches_for(channels)))

    def overruled(self, window: float | None, denoise: bool | None) -> Self:
        if window is not None:
            limits.check_seconds("window", window, limits.MIN_WINDOW_SECONDS, limits.MAX_WINDOW_SECONDS)
        changes = {"window": window and float(window), "denoise": denoise}
        return self.model_copy(update={key: value for key, value in changes.items() if value is not None})


def peek_recipe(name_or_path: str) -> Recipe:
    """For the service, which only records for a recipe: its stages are not checked, as that loads scikit-learn."""
    return load_settings(Recipe, "models", name_or_path, _WITHOUT_STAGES)


def load_recipe(name_or_path: str, window: float | None = None, denoise: bool | None = None) -> Recipe:
    return load_settings(Recipe, "models", name_or_path).overruled(window, denoise)
