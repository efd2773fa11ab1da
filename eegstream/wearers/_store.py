"""The data directory: each wearer's recordings, trial lists and models, and which model is active."""

import hashlib
import json
import os
import re
import shutil
import threading
import time
import unicodedata
from datetime import datetime
from pathlib import Path
from typing import Any

from eegstream._errors import EegstreamError, NotFound
from eegstream._files import write_atomically
from eegstream._signal import SignalInfo

FORMAT_VERSION = 2
MODEL_SUFFIX = ".eegmodel"
_STAMP = "%Y%m%d-%H%M%S"
_REMEMBERED_MODELS = 20
_WEARER_FILE, _ACTIVE_FILE = "wearer.json", "active.json"
_RECORDINGS = "recordings"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def wearer_id(name: str) -> str:
    """A folder name that is safe on every system, and the same however the name is capitalised."""
    folded = unicodedata.normalize("NFKD", " ".join(name.split())).casefold()
    readable = "-".join(re.findall("[a-z0-9]+", folded.encode("ascii", "ignore").decode()))[:24]
    return f"{readable or 'wearer'}-{_digest(folded)}"


def new_file(folder: Path, suffix: str) -> Path:
    stamp = time.strftime(_STAMP)
    candidates = (folder / f"{stamp}{f'-{n}' if n > 1 else ''}{suffix}" for n in range(1, 10_000))
    return next(path for path in candidates if not path.exists())


def made_at(path: Path) -> datetime:
    """By its name, which survives copying; or for a file that was renamed, by the disk."""
    try:
        return datetime.strptime("-".join(re.split("[-.]", path.name)[:2]), _STAMP)
    except ValueError:
        return datetime.fromtimestamp(path.stat().st_mtime)


class Store:
    """Ids from requests are only ever compared with what is on disk, never joined into a path."""

    def __init__(self, root: Path) -> None:
        if root.exists() and not root.is_dir():
            raise EegstreamError(f'The data directory "{root}" is a file. Give a folder with --data-dir.')
        self.root = root.resolve()
        self._wearers = self.root / "wearers"
        self._writing = threading.Lock()

    def setup_folder(self, name: str, info: SignalInfo) -> Path:
        """Trials can be pooled only if they have the same channels and rate, so each such setup has a folder."""
        folder = self._enrol(name)
        kind = "simulated" if info.simulated else "eeg"
        return folder / f"{kind}-{len(info.channels)}ch-{_digest(f'{sorted(info.channels)} {info.sample_rate:g}')}"

    def _enrol(self, name: str) -> Path:
        folder = self._wearers / wearer_id(name)
        if not (folder / _WEARER_FILE).exists():
            _write(folder / _WEARER_FILE, {"name": name})
        return folder

    def new_recording(self, headset: str, wearer: str | None) -> Path:
        """A named wearer's lies in their folder, so that it is deleted with them."""
        return new_file((self.root if wearer is None else self._enrol(wearer)) / _RECORDINGS, f".{headset}.xdf")

    def recordings(self) -> dict[Path, tuple[str, str | None]]:
        """The headset and the wearer of each recording of play."""
        owners = {self.root: None, **{self._wearers / key: name for key, name in self.wearers().items()}}
        return {
            path: (path.stem.partition(".")[2], wearer)
            for folder, wearer in owners.items()
            for path in (folder / _RECORDINGS).glob("*.xdf")
        }

    def wearers(self) -> dict[str, str]:
        """Names by id."""
        folders = (self._wearers / name for name in sorted(self._folder_names()))
        return {folder.name: self.name_in(folder) for folder in folders if (folder / _WEARER_FILE).exists()}

    def name_in(self, wearer_folder: Path) -> str:
        return str(_read(wearer_folder / _WEARER_FILE).get("name", wearer_folder.name))

    def find_wearer(self, wearer: str) -> Path | None:
        """The folder, by id or by name."""
        present = self._folder_names()
        folders = (self._wearers / name for name in (wearer, wearer_id(wearer)) if name in present)
        return next((folder for folder in folders if (folder / _WEARER_FILE).exists()), None)

    def wearer_folder(self, wearer: str) -> Path:
        if folder := self.find_wearer(wearer):
            return folder
        raise NotFound(f'There is no wearer "{wearer}". GET /api/wearers lists them.')

    def folder_of(self, listed_id: str) -> Path:
        """For an id that ``wearers`` gave."""
        return self._wearers / listed_id

    def delete(self, wearer: str) -> None:
        folder = self.wearer_folder(wearer)
        try:
            shutil.rmtree(folder)
        except OSError as error:
            raise EegstreamError(f'Cannot delete "{folder}": {error.strerror}. Close what uses it.') from error
        with self._writing:
            models, wearers = self._active()
            self._write_active(
                {key: model for key, model in models.items() if not model.startswith(f"{folder.name}/")},
                {key: name for key, name in wearers.items() if wearer_id(name) != folder.name},
            )

    def models(self, wearer_folder: Path | None = None) -> dict[str, Path]:
        """Files by id, newest first: everyone's, or one wearer's."""
        pattern = f"*/*{MODEL_SUFFIX}"
        files = wearer_folder.glob(pattern) if wearer_folder else self._wearers.glob(f"*/{pattern}")
        return {self.model_id(path): path for path in sorted(files, key=lambda path: path.stem, reverse=True)}

    def find_model(self, model_id: str) -> Path | None:
        owner = model_id.partition("/")[0]
        return self.models(self._wearers / owner).get(model_id) if owner in self._folder_names() else None

    def model_id(self, path: Path) -> str:
        return "/".join(path.parts[-3:])

    def chosen_models(self, wearer_folder: Path) -> list[str]:
        """The ids of those that the wearer has used, the latest first."""
        chosen = _read(wearer_folder / _WEARER_FILE).get("chosen")
        return [str(each) for each in chosen] if isinstance(chosen, list) else []

    def remember_choice(self, wearer_folder: Path, model_id: str, *, wanted: bool) -> None:
        with self._writing:
            chosen = [model_id] * wanted + [each for each in self.chosen_models(wearer_folder) if each != model_id]
            content = {"name": self.name_in(wearer_folder), "chosen": chosen[:_REMEMBERED_MODELS]}
            _write(wearer_folder / _WEARER_FILE, content)

    def last_active(self, headset: str, device: str) -> tuple[str | None, str | None]:
        """The headset's last model and wearer. Format 1 stores no wearer, but a model's folder names one."""
        models, wearers = self._active()
        key = _headset_key(headset, device)
        if path := self.find_model(models.get(key, "")):
            return models[key], self.name_in(path.parents[1])
        return None, wearers.get(key)

    def remember_active(self, headset: str, device: str, model: str | None, wearer: str | None) -> None:
        key = _headset_key(headset, device)
        with self._writing:
            models, wearers = self._active()
            if (models.get(key), wearers.get(key)) != (model, wearer):
                self._write_active(models | {key: model or ""}, wearers | {key: wearer or ""})

    def _folder_names(self) -> set[str]:
        try:
            return {entry.name for entry in os.scandir(self._wearers)}
        except OSError:
            return set()

    def _active(self) -> tuple[dict[str, str], dict[str, str]]:
        content = _read(self.root / _ACTIVE_FILE)
        parts = (content.get(name) for name in ("headsets", "wearers"))
        models, wearers = ({k: str(v) for k, v in part.items()} if isinstance(part, dict) else {} for part in parts)
        return models, wearers

    def _write_active(self, models: dict[str, str], wearers: dict[str, str]) -> None:
        parts = {"headsets": models, "wearers": wearers}
        _write(self.root / _ACTIVE_FILE, {name: {k: v for k, v in part.items() if v} for name, part in parts.items()})


def _headset_key(headset: str, device: str) -> str:
    """Without the port, which changes from one pairing to the next."""
    return f"{headset}={device if device.lower().endswith('.toml') else re.split('[:,]', device)[0].lower()}"


def _write(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1).encode())


def _read(path: Path) -> dict[str, Any]:
    """These files hold only names, so a damaged one counts as empty."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
