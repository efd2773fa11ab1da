"""The process that trains after a calibration: TRIALS RECIPE OUT, and for a refresh also MODEL SESSION.

It prints a refresh's report as JSON, or else its error on the last line of the error stream.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream.model._model import TrainedModel
from eegstream.model._model_file import read_model, save_model
from eegstream.training._examples import load_clips
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._refresh import refresh, trials_for_refresh
from eegstream.training._train import train
from eegstream.training._trials import read_trials


def with_arousal(model: TrainedModel) -> TrainedModel:
    """Fear against relaxation is also high against low arousal, which games read as a number."""
    heads = {head.target: head for head in model.heads}
    emotion = heads.get("emotion")
    if "arousal" in heads or emotion is None or emotion.info["classes"] != ["fear", "relax"]:
        return model
    arousal = replace(emotion, target="arousal", info=emotion.info | {"classes": ["high", "low"]})
    return replace(model, heads=(*model.heads, arousal))


def run(trials: str, recipe: str, out: str, stored: str | None = None, session: str = "") -> object:
    listed, method, runner = read_trials(Path(trials)), load_recipe(recipe), Runner("threading")
    report = None
    if stored is None:
        model, _ = train(Path(out).stem, method, load_clips(listed), runner)
    else:
        model = read_model(stored)
        learnt = tuple(head for head in model.heads if any(trial.is_example_of(head.target) for trial in listed))
        clips = load_clips(trials_for_refresh(listed, session))
        model, report = refresh(replace(model, heads=learnt), method, clips, session, runner)
    save_model(with_arousal(model), Path(out))
    return report


if __name__ == "__main__":
    try:
        print(json.dumps(run(*sys.argv[1:]), allow_nan=False))
    except EegstreamError as error:
        sys.exit(str(error))
