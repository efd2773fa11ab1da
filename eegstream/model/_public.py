"""The public face of a model."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from numpy.typing import ArrayLike

from eegstream._errors import EegstreamError
from eegstream.messages import ModelInfo
from eegstream.model._model import TrainedModel
from eegstream.model._model_file import check_replaceable, read_model, save_model
from eegstream.model._result import Result

UNSAVED = "unsaved"


@dataclass(frozen=True, repr=False)
class Model:
    """A trained model, from :func:`eegstream.load_model` or :func:`eegstream.train`, which also gives ``warnings``."""

    name: str
    recipe: str
    simulated: bool
    _trained: TrainedModel
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.recipe}, {len(self.channels)} channels, {self.sample_rate:g} Hz>"

    @property
    def channels(self) -> list[str]:
        return self._trained.channels

    @property
    def sample_rate(self) -> float:
        return self._trained.sample_rate

    @property
    def window_samples(self) -> int:
        return self._trained.window_samples

    @property
    def info(self) -> ModelInfo:
        """The model's targets and their held-out verdicts, as in the ``hello`` message."""
        return self._trained.info | {"name": self.name, "recipe": self.recipe, "simulated": self.simulated}

    def predict(self, window: ArrayLike) -> Result:
        """Run the quality gate, denoising, features and classifiers on one window.

        Parameters
        ----------
        window : array, shape (n_channels, window_samples)
            Raw microvolts, with rows in the order of ``channels``. Short runs of NaN are bridged, as the service does.
        """
        return self._trained.predict(window)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it for ``eegstream serve --model``. An earlier model there is replaced, but no other file."""
        check_replaceable(Path(path))
        save_model(trained_of(self), Path(path))


def model_of(trained: TrainedModel, warnings: Sequence[str] = ()) -> Model:
    return Model(trained.name, trained.recipe, trained.simulated, trained, tuple(warnings))


def trained_of(model: object) -> TrainedModel:
    if not isinstance(model, Model):
        raise EegstreamError(f"model must be a Model, not {model!r}. Get one from eegstream.load_model or train.")
    return replace(model._trained, name=model.name, recipe=model.recipe, simulated=model.simulated)  # noqa: SLF001


def load_model(path: str | os.PathLike[str]) -> Model:
    """Load a model that ``eegstream train`` or a calibration wrote.

    Raises
    ------
    EegstreamError
        If the file is missing, damaged, foreign, or from a newer release.
    """
    return model_of(read_model(path))
