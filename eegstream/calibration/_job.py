"""The process that trains after a calibration: TRIALS RECIPE OUT, and for a refresh also MODEL SESSION.

Without OUT it only takes a look at the trials. It prints the look and a refresh's report as JSON, or else its error on
the last line of the error stream.
"""

import json
import sys
from functools import partial
from pathlib import Path

from eegstream._children import end_with_parent
from eegstream._errors import EegstreamError
from eegstream.calibration._ledger import Ledger
from eegstream.model._model_file import read_model, save_model
from eegstream.training._examples import load_clips
from eegstream.training._parallel import Runner
from eegstream.training._recipes import load_recipe
from eegstream.training._refresh import refresh, trials_for_refresh
from eegstream.training._train import train
from eegstream.training._trials import read_trials
from eegstream.wearers._store import recorded_after


def run(trials: str, recipe: str, out: str = "", stored: str | None = None, session: str = "") -> object:
    listed, method = read_trials(Path(trials)), load_recipe(recipe)
    runner = Runner("threading" if out else "sequential")  # a look shares the computer with a running trial
    clips = load_clips(listed if stored is None else trials_for_refresh(listed, session))
    ledger, report = Ledger(Path(trials), clips), None
    if stored is None:
        model, _ = train(Path(out).stem, method, clips, runner, probe=bool(out), review=ledger.review)
    else:
        is_new = partial(recorded_after, Path(stored))
        model, report = refresh(read_model(stored), method, clips, session, runner, is_new, ledger.review)
    if out:
        save_model(model, Path(out))
    return {"refresh": report, "look": ledger.worst and ledger.worst.model_dump()}


if __name__ == "__main__":
    end_with_parent()
    try:
        print(json.dumps(run(*sys.argv[1:]), allow_nan=False))
    except EegstreamError as error:
        sys.exit(str(error))
