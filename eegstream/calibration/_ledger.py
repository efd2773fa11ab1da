"""The looks that were taken at a trial list, kept beside it so that a restart does not forget them."""

import contextlib
import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import get_args

import numpy as np
from pydantic import TypeAdapter, ValidationError

from eegstream._files import read_json, write_atomically
from eegstream.calibration._look import Look, LookOutcome
from eegstream.calibration._sequential import Budget, look
from eegstream.model._model import Head
from eegstream.training._examples import Clip
from eegstream.training._task import Task

_FILE, _VERSION = "looks.json", 1


class Ledger:
    def __init__(self, trial_list: Path, clips: Sequence[Clip]) -> None:
        self._trial_list, self._path, self._clips = trial_list, trial_list.with_name(_FILE), clips
        self._looks: list[Look] = []
        self._budgets: dict[str, Budget] = {}
        with contextlib.suppress(ValidationError):
            self._budgets = TypeAdapter(dict[str, Budget]).validate_python(read_json(self._path).get("targets", {}))

    @property
    def worst(self) -> Look | None:
        """Among the targets, since a model goes live only if all of them are shown."""
        return min(self._looks, key=lambda each: get_args(LookOutcome).index(each.outcome), default=None)

    def review(self, head: Head, task: Task) -> Head:
        trials = (self._clips[index].trial for index in np.unique(task.trial))
        named = (f"{trial.file.name} {trial.onset} {trial.labels[task.target]}" for trial in trials)
        digests = [hashlib.sha256(name.encode()).hexdigest()[:8] for name in named]
        head, found, self._budgets[task.target] = look(head, task, digests, self._budgets.get(task.target, Budget()))
        self._looks.append(found)
        targets = {name: asdict(each) for name, each in self._budgets.items()}
        if self._trial_list.exists():  # or a folder that was deleted meanwhile would come back
            write_atomically(self._path, json.dumps({"format_version": _VERSION, "targets": targets}).encode())
        return head
