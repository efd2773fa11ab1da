"""The data directory: each wearer's recordings, trial lists and models."""

import contextlib
import json
import os
import time
from collections.abc import Collection, Iterator
from datetime import datetime
from pathlib import Path

from eegstream._errors import Conflict, EegstreamError, NotFound
from eegstream._files import delete_file, delete_folder, matching, read_json, write_atomically
from eegstream._signal import SignalInfo
from eegstream.recordings._xdf_file import XdfFile
from eegstream.training._trials import Trial
from eegstream.wearers._last_device import LastDevice
from eegstream.wearers._last_worn import FORMAT_VERSION, LastWorn
from eegstream.wearers._locks import Locks, Release
from eegstream.wearers._trial_list import TRIAL_LIST, remove_trials_in, trials_by_file
from eegstream.wearers._wearer import Wearer, check_wearer_name, digest

MODEL_SUFFIX = ".eegmodel"
PLAY_FOLDER = "recordings"
_STAMP = "%Y%m%d-%H%M%S"
_REMEMBERED_MODELS = 20
_WEARER_FILE = "wearer.json"


def stamp_of(path: Path) -> str:
    return path.name.partition(".")[0]


def recorded_after(model: Path, trial: Trial) -> bool:
    """Whether the model cannot have learnt from the trial. Training ends a recording, so later trials have another."""
    return made_at(trial.file) > made_at(model)


def made_at(path: Path) -> datetime:
    """By its name, which survives copying; or for a file that was renamed, by the disk."""
    try:
        return datetime.strptime("-".join(stamp_of(path).split("-")[:2]), _STAMP)
    except ValueError:
        return datetime.fromtimestamp(path.stat().st_mtime)


class _HeldFile(XdfFile):
    release: Release

    def close(self) -> None:
        try:
            super().close()
        finally:
            self.release()


class Store:
    """One service's view of it. Ids from requests are only compared with what is on disk, never joined into a path."""

    def __init__(self, root: Path) -> None:
        if root.exists() and not root.is_dir():
            raise EegstreamError(f'The data directory "{root}" is a file. Give a folder with --data-dir.')
        self.root = root.resolve()
        self.locks = Locks(self.root)
        self.last_worn = LastWorn(self.root / "active.json", self.locks)
        self.last_device = LastDevice(self.root / "device.json", self.locks)
        self._wearers = self.root / "wearers"

    def resolve(self, name_or_id: str) -> Wearer:
        """The one who has that id or name, or else a new wearer, who is stored once something is recorded."""
        text = check_wearer_name(name_or_id)
        new, present = Wearer.named(text), self._folder_names()
        known = (self.wearer_with(each) for each in (text, text.lower(), new.id) if each in present)
        return next((wearer for wearer in known if self.has(wearer)), new)

    def find(self, name_or_id: str) -> Wearer:
        with contextlib.suppress(EegstreamError):
            if self.has(wearer := self.resolve(name_or_id)):
                return wearer
        raise NotFound(f'There is no wearer "{name_or_id}". GET /api/wearers lists them.')

    def wearer_with(self, folder_name: str) -> Wearer:
        return Wearer(folder_name, str(read_json(self._wearers / folder_name / _WEARER_FILE).get("name", folder_name)))

    def wearers(self) -> list[Wearer]:
        return [wearer for wearer in map(self.wearer_with, sorted(self._folder_names())) if self.has(wearer)]

    def has(self, wearer: Wearer) -> bool:
        return os.path.exists(self.folder(wearer) / _WEARER_FILE)  # noqa: PTH110 - never raises

    def enrol(self, wearer: Wearer) -> None:
        with self.locks.writing():
            if not self.has(wearer):
                self._write_wearer(wearer, [])

    def folder(self, wearer: Wearer | None) -> Path:
        return self._wearers / wearer.id if wearer else self.root

    def setup_folder(self, wearer: Wearer, info: SignalInfo) -> Path:
        """Trials can be pooled only if they have the same channels and rate, so each such setup has a folder."""
        kind = "simulated" if info.simulated else "eeg"
        setup = digest(f"{sorted(info.channels)} {info.sample_rate:g}")
        return self.folder(wearer) / f"{kind}-{len(info.channels)}ch-{setup}"

    def setup_folders(self, wearer: Wearer) -> list[Path]:
        return [each for each in matching(self.folder(wearer), "*") if each.is_dir() and each.name != PLAY_FOLDER]

    def reserve(self, folder: Path, suffix: str, headset: str) -> tuple[Path, Release]:
        """A file name that nobody else gets, and that cannot be deleted until it is released."""
        with self.locks.writing():
            if folder.parent != self.root and not (folder.parent / _WEARER_FILE).exists():
                raise Conflict("This wearer has just been deleted. Say who wears the headset.")
            now, extension = time.strftime(_STAMP), suffix.rpartition(".")[2]
            used = {stamp_of(each) for each in folder.glob(f"{now}*.{extension}")}
            stamps = (f"{now}-{n}" if n > 1 else now for n in range(1, 10_000))
            paths = (folder / f"{stamp}{suffix}" for stamp in stamps if stamp not in used)
            path = next(each for each in paths if not self.locks.is_held(each))
            return path, self.locks.hold(path, headset)

    def new_recording(self, folder: Path, headset: str) -> XdfFile:
        with self.locks.writing():
            path, release = self.reserve(folder, f".{headset}.xdf", headset)
            try:
                file = _HeldFile(path)
            except EegstreamError:
                release()
                raise
        file.release = release
        return file

    def recordings(self, *, calibrations: bool) -> Iterator[tuple[Path, Wearer | None, int]]:
        """Each with its wearer, and the number of listed trials that lie in it."""
        yield from ((path, None, 0) for path in (self.root / PLAY_FOLDER).glob("*.xdf"))
        for wearer in self.wearers():
            if paths := matching(self.folder(wearer), f"{'*' if calibrations else PLAY_FOLDER}/*.xdf"):
                trials = trials_by_file(matching(self.folder(wearer), f"*/{TRIAL_LIST}"), paths)
                yield from ((path, wearer, trials[path]) for path in paths)

    def delete_recording(self, path: Path) -> None:
        """Its trials go first, so that no list ever names a missing file."""
        with self._deleting(path):
            self.locks.check_free(path)
            for trial_list in path.parents[1].glob(f"*/{TRIAL_LIST}"):
                if trials_by_file([trial_list], [path])[path]:
                    self.locks.check_free(trial_list)
                    remove_trials_in(trial_list, path)
            delete_file(path)

    def delete_setups(self, folders: Collection[Path]) -> None:
        with self.locks.writing():
            for folder in folders:
                self.locks.check_free(folder)
            for folder in folders:
                with self._deleting(folder):
                    delete_file(folder / TRIAL_LIST)
                    delete_folder(folder)

    def delete(self, wearer: Wearer) -> None:
        """The name goes last, so that a deletion that fails half way can be tried again."""
        with self._deleting(folder := self.folder(wearer)):
            self.locks.check_free(folder)
            self.delete_setups(self.setup_folders(wearer))
            delete_folder(folder / PLAY_FOLDER)
            delete_folder(folder)
            self.last_worn.forget(wearer)

    @contextlib.contextmanager
    def _deleting(self, path: Path) -> Iterator[None]:
        with self.locks.writing():
            try:
                yield
            except OSError as error:
                raise EegstreamError(
                    f'Cannot delete "{path}": {error.strerror or error}. Close what uses it.'
                ) from error

    def models(self, wearer: Wearer | None = None) -> dict[str, Path]:
        """Files by id, newest first: everyone's, or one wearer's."""
        pattern = f"*/*{MODEL_SUFFIX}"
        files = matching(self.folder(wearer), pattern) if wearer else matching(self._wearers, f"*/{pattern}")
        return {self.model_id(path): path for path in sorted(files, key=lambda path: path.stem, reverse=True)}

    def find_model(self, model_id: str) -> Path | None:
        owner = model_id.partition("/")[0]
        return self.models(self.wearer_with(owner)).get(model_id) if owner in self._folder_names() else None

    def model_id(self, path: Path) -> str:
        return "/".join(path.parts[-3:])

    def chosen_models(self, wearer: Wearer) -> list[str]:
        """The ids of those that the wearer has used, the latest first."""
        chosen = read_json(self.folder(wearer) / _WEARER_FILE).get("chosen")
        return [str(each) for each in chosen] if isinstance(chosen, list) else []

    def remember_choice(self, wearer: Wearer, model_id: str, *, wanted: bool) -> None:
        with self.locks.writing():
            if self.has(wearer):
                others = [each for each in self.chosen_models(wearer) if each != model_id]
                self._write_wearer(wearer, ([model_id] * wanted + others)[:_REMEMBERED_MODELS])

    def _write_wearer(self, wearer: Wearer, chosen: list[str]) -> None:
        content = {"format_version": FORMAT_VERSION, "name": wearer.name, "chosen": chosen}
        write_atomically(self.folder(wearer) / _WEARER_FILE, json.dumps(content, indent=1).encode())

    def _folder_names(self) -> set[str]:
        try:
            return {entry.name for entry in os.scandir(self._wearers)}
        except OSError:
            return set()
