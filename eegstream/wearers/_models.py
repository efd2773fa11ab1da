"""The stored models: loading one, and describing many."""

import contextlib
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from eegstream._errors import EegstreamError, NotFound
from eegstream.messages import ModelInfo
from eegstream.model._model import TrainedModel
from eegstream.model._model_file import read_model, read_model_info
from eegstream.training._trials import read_trials
from eegstream.wearers._store import Store, made_at
from eegstream.wearers._trial_list import TRIAL_LIST
from eegstream.wearers._wearer import Wearer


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
    return StoredModel(model_id, path, wearer, model, _calibrated_at(path))


def describe_stored(path: Path, wearer: str) -> ModelInfo:
    """Quick, as it reads no arrays and remembers what it has read."""
    try:
        stat = path.stat()
    except OSError as error:
        raise EegstreamError(f'Model "{path}" cannot be opened: {error.strerror}.') from error
    return _cached_info(path, stat.st_mtime_ns, stat.st_size) | {"name": _title(wearer, path)}


@lru_cache(maxsize=8192)
def _cached_info(path: Path, _modified: int, _size: int) -> ModelInfo:
    return read_model_info(path)


def _title(wearer: str, path: Path) -> str:
    return f"{wearer} ({path.stem})"


def _calibrated_at(model: Path) -> datetime:
    """When its latest trials were recorded, which may be days before it was trained."""
    trained, recorded = made_at(model), []
    with contextlib.suppress(EegstreamError):
        recorded = [made_at(file) for file in {trial.file for trial in read_trials(model.with_name(TRIAL_LIST))}]
    return max((moment for moment in recorded if moment <= trained), default=trained)
