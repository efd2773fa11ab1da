"""The public face of a model."""

import os
from dataclasses import dataclass

from numpy.typing import ArrayLike

from eegstream.messages import ModelInfo
from eegstream.model._model import TrainedModel
from eegstream.model._model_file import read_model
from eegstream.model._result import Result


@dataclass(frozen=True, repr=False)
class Model:
    """A trained model, as :func:`eegstream.load_model` returns it."""

    name: str
    recipe: str
    simulated: bool
    _trained: TrainedModel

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


def load_model(path: str | os.PathLike[str]) -> Model:
    """Load a model that ``eegstream train`` or a calibration wrote.

    Raises
    ------
    EegstreamError
        If the file is missing, damaged, foreign, or from a newer release.
    """
    trained = read_model(path)
    return Model(trained.name, trained.recipe, trained.simulated, trained)
