"""What a stage is, and the register of them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, ValidationError, create_model

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream._settings import Settings, explain
from eegstream.dsp._kernels import squared_norms
from eegstream.model._ops import Op, Similarity

Flow = Literal["covariances", "features", "scores", "ratings"]
Fit = Callable[..., list[Op]]
Share = Annotated[float, Field(ge=0, le=1)]

# Kernel methods need memory and time by the square of this. Neighbouring windows overlap, so little is lost.
MAX_KERNEL_WINDOWS = 2000


@dataclass(frozen=True)
class Sample:
    """Training windows. ``y`` holds class indices, or ratings if ``n_classes`` is 0."""

    x: FloatArray
    y: FloatArray
    groups: IntArray
    n_classes: int
    channels: tuple[str, ...]

    @property
    def labels(self) -> IntArray:
        return self.y.astype(np.int64)

    @property
    def weights(self) -> FloatArray:
        """Every class weighs the same in total, and the mean weight is 1."""
        return len(self.y) / (self.n_classes * np.bincount(self.labels))[self.labels]

    def subset(self, rows: BoolArray | IntArray) -> "Sample":
        return replace(self, x=self.x[rows], y=self.y[rows], groups=self.groups[rows])

    def thinned(self, most: int = MAX_KERNEL_WINDOWS) -> "Sample":
        """At most about ``most`` windows, evenly spaced within each label."""
        if len(self.y) <= most:
            return self
        if not self.n_classes:
            return self.subset(np.linspace(0, len(self.y) - 1, most).astype(int))
        kept = []
        for value in np.unique(self.y):
            rows = np.flatnonzero(self.y == value)
            n = min(len(rows), max(2, round(most * len(rows) / len(self.y))))
            kept.append(rows[np.linspace(0, len(rows) - 1, n).astype(int)])
        return self.subset(np.sort(np.concatenate(kept)))


@dataclass(frozen=True)
class Stage:
    fit: Fit
    takes: Flow
    gives: Flow
    needs_classes: bool
    parameters: type[BaseModel]

    def check(self, parameters: dict[str, Any]) -> dict[str, Any]:
        try:
            return dict(self.parameters.model_validate(parameters))
        except ValidationError as error:
            known = ", ".join(self.parameters.model_fields) or "no parameter"
            raise ValueError(f"{explain(error)} (this stage takes {known})") from error

    def __call__(self, sample: Sample, parameters: dict[str, Any]) -> list[Op]:
        return self.fit(sample, **self.check(parameters))


STAGES: dict[str, Stage] = {}


def stage(name: str, gives: Flow, takes: Flow = "features", needs_classes: bool = False) -> Callable[[Fit], Fit]:
    """Register ``fit(sample, **parameters)``. Its annotations check the parameters that recipes give."""

    def register(fit: Fit) -> Fit:
        _, *parameters = inspect.signature(fit).parameters.values()
        fields: dict[str, Any] = {p.name: (p.annotation, p.default) for p in parameters}
        STAGES[name] = Stage(fit, takes, gives, needs_classes, create_model(name, __base__=Settings, **fields))
        return fit

    return register


def similarity(points: FloatArray, gamma: float, kernel: str = "rbf", omega: float = 1.0) -> Similarity:
    return Similarity(points, squared_norms(points), kernel, gamma, omega)
