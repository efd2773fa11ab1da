"""The demo's model, trained on simulated trials."""

from itertools import islice
from pathlib import Path

import numpy as np

from eegstream.model._model import TrainedModel
from eegstream.recordings._stored import StoredSignal
from eegstream.sources._simulator import FEELINGS, Brain, SimulatorOptions
from eegstream.training._examples import Clip
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe, load_recipe
from eegstream.training._train import train
from eegstream.training._trials import Trial

_TRIALS_PER_CLASS = 8
_HALF_SECONDS_PER_TRIAL = 24
_HOP_SECONDS = 1.0  # closer windows are nearly copies, and would only lengthen the start


def train_demo_model(*, neurosky: bool = False) -> TrainedModel:
    """Valence shows as a difference between the sides of the head, which a NeuroSky's one electrode cannot see."""
    dimensions = ("arousal",) if neurosky else ("valence", "arousal")
    clips = []
    for number, (emotion, feeling) in enumerate(list(FEELINGS.items()) * _TRIALS_PER_CLASS, start=1):
        brain = Brain(SimulatorOptions(seed=number, neurosky=neurosky))  # the live simulator has seed 0
        brain.feeling = feeling
        data = np.hstack([chunk.data for chunk in islice(brain.chunks(), _HALF_SECONDS_PER_TRIAL)])
        recording = StoredSignal(
            data=data,
            sample_rate=brain.info.sample_rate,
            channels=list(brain.info.channels),
            format="simulated",
            simulated=True,
        )
        ratings = {target: 5 + 3 * feeling[target] for target in dimensions}
        trial = Trial(Path(str(number)), f"Simulated trial {number}", {"emotion": emotion, **ratings})
        clips.append(Clip(trial, recording, (0, data.shape[1])))
    return train("demo", _without_search(load_recipe("swt-svm")), clips, Runner(), hop=_HOP_SECONDS, probe=False)[0]


def _without_search(recipe: Recipe) -> Recipe:
    """The simulated classes lie far apart, so a search would fit 25 times over and keep the recipe's own values."""
    branches = tuple(
        branch.model_copy(update={"steps": tuple(step.model_copy(update={"search": {}}) for step in branch.steps)})
        for branch in recipe.branches
    )
    return recipe.model_copy(update={"branches": branches})
