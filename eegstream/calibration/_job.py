"""The process that trains after a calibration: TRIALS RECIPE OUT, and for a refresh also MODEL SESSION.

It prints a refresh's report as JSON, or else its error on the last line of the error stream.
"""

import json
import sys
from functools import partial
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream.model._model_file import read_model, save_model
from eegstream.training._examples import load_clips
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._refresh import refresh, trials_for_refresh
from eegstream.training._train import train
from eegstream.training._trials import read_trials
from eegstream.wearers._store import recorded_after


def run(trials: str, recipe: str, out: str, stored: str | None = None, session: str = "") -> object:
    listed, method, runner = read_trials(Path(trials)), load_recipe(recipe), Runner("threading")
    report = None
    if stored is None:
        model, _ = train(Path(out).stem, method, load_clips(listed), runner)
    else:
        clips, is_new = load_clips(trials_for_refresh(listed, session)), partial(recorded_after, Path(stored))
        model, report = refresh(read_model(stored), method, clips, session, runner, is_new)
    save_model(model, Path(out))
    return report


if __name__ == "__main__":
    try:
        print(json.dumps(run(*sys.argv[1:]), allow_nan=False))
    except EegstreamError as error:
        sys.exit(str(error))
