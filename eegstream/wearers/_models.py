"""The stored models: loading one, and describing many."""

import contextlib
import logging
import os
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from eegstream._errors import EegstreamError, NotFound
from eegstream._files import write_atomically
from eegstream.messages import ModelInfo
from eegstream.model._model import TrainedModel
from eegstream.model._model_file import read_model, read_model_info
from eegstream.training._trials import Trial, read_trials
from eegstream.wearers._store import Store, made_at
from eegstream.wearers._trial_list import TRIAL_LIST
from eegstream.wearers._wearer import Wearer

logger = logging.getLogger("eegstream")

_FAILED_SUFFIX = ".needs-refresh"
# Enough for a signature, and few enough that a change of wearer stays quick after a year.
_LATEST_TRIALS = 48


@dataclass(frozen=True)
class StoredModel:
    id: str
    path: Path
    wearer: Wearer
    model: TrainedModel
    calibrated_at: datetime


def load_stored(store: Store, model_id: str) -> StoredModel:
    if (path := store.find_model(model_id)) is None:
        raise NotFound(f'There is no model "{model_id}". GET /api/models lists them.')
    wearer = store.wearer_with(path.parents[1].name)
    model = replace(read_model(path), name=_title(wearer.name, path))
    trials = _trials_of(path)
    calibrated_at = max((made_at(trial.file) for trial in trials), default=made_at(path))
    return StoredModel(model_id, path, wearer, model if model.signature else _signed(model, trials), calibrated_at)


def note_failed_refresh(stored: StoredModel) -> None:
    if stored.path.exists():
        write_atomically(stored.path.with_suffix(_FAILED_SUFFIX), b"This model failed a refresh, and is not sure.\n")


def has_failed_refresh(stored: StoredModel) -> bool:
    return os.path.exists(stored.path.with_suffix(_FAILED_SUFFIX))  # noqa: PTH110 - never raises


def describe_stored(path: Path, wearer: str) -> ModelInfo:
    """Quick, as it reads no arrays and remembers what it has read."""
    try:
        stat = path.stat()
        info = _cached_info(path, stat.st_mtime_ns, stat.st_size)
    except OSError as error:
        raise EegstreamError(f'Model "{path}" cannot be opened: {error.strerror}.') from error
    return info | {"name": _title(wearer, path)}


@lru_cache(maxsize=8192)
def _cached_info(path: Path, _modified: int, _size: int) -> ModelInfo:
    return read_model_info(path)


def _title(wearer: str, path: Path) -> str:
    return f"{wearer} ({path.stem})"


def _trials_of(model: Path) -> list[Trial]:
    """Those recorded before it was trained, which may be days before."""
    with contextlib.suppress(EegstreamError):
        trials, trained = read_trials(model.with_name(TRIAL_LIST)), made_at(model)
        earlier = {file for file in {trial.file for trial in trials} if file.exists() and made_at(file) <= trained}
        return [trial for trial in trials if trial.file in earlier]
    return []


def _signed(model: TrainedModel, trials: list[Trial]) -> TrainedModel:
    """A model of format 1 or 2 learns its signature at each loading, so nothing stored changes."""
    # Slow to import, and only old models need them.
    from eegstream.training._examples import load_clips
    from eegstream.training._signature import with_signature

    try:
        return with_signature(model, load_clips(trials[-_LATEST_TRIALS:])) if trials else model
    except EegstreamError as error:
        logger.warning('Model "%s" cannot check whose head it is, since its trials do not load. %s', model.name, error)
        return model
