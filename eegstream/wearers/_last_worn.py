"""Who last wore each headset, and with which model: the file active.json."""

import contextlib
import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from eegstream._errors import EegstreamError
from eegstream._files import delete_file, read_json, shrink, write_atomically
from eegstream.wearers._locks import Locks, Release
from eegstream.wearers._wearer import Wearer, digest

FORMAT_VERSION = 3


class Worn(BaseModel):
    """``service`` names the lock that shows whether it runs. ``beside``: it has run beside another of its kind."""

    wearer: Wearer | None = None
    model: str | None = None
    service: str = Field(default="", pattern="^[0-9a-f]*$")
    beside: bool = False


class _File(BaseModel):
    """By ``HEADSET=DEVICE``, the latest last."""

    format_version: int = FORMAT_VERSION
    worn: dict[str, Worn]

    def encode(self) -> bytes:
        return self.model_dump_json(indent=1).encode()


class LastWorn:
    def __init__(self, path: Path, locks: Locks) -> None:
        self._path, self._locks = path, locks
        self._claimed: dict[str, tuple[str, Worn]] = {}
        self._release: Release | None = None

    def claim(self, devices: Mapping[str, str | None], service_id: str) -> dict[str, Worn]:
        """What each of a starting service's headsets had last. No other service gets it until ``release``."""
        with contextlib.suppress(EegstreamError), self._locks.writing():  # serving matters more
            entries = self._read()
            running = self._running(entries)
            # The same name at each start, so that a restart has nothing to write.
            names = (digest(f"{service_id} {devices} {n}") for n in itertools.count())
            service, self._release = next((name, taken) for name in names if (taken := self._locks.take(name)))
            for headset, device in devices.items():
                key = _key(headset, device, service_id, entries, running)
                entry = _last_of(key, entries, running).model_copy(update={"service": service})
                entries.pop(key, None)
                entries[key] = entry
                self._claimed[headset] = key, entry
            self._write(entries)
        return {headset: entry for headset, (_, entry) in self._claimed.items()}

    def move(self, headset: str, device: str | None, service_id: str) -> None:
        """The headset has another device, under which ``remember`` files its wearer from now on."""
        if headset not in self._claimed:
            return
        old, claimed = self._claimed[headset]
        with contextlib.suppress(EegstreamError), self._locks.writing():  # ``remember`` reports it
            entries = self._read()
            if old in entries:
                entries[old].service = ""
            self._claimed[headset] = _key(headset, device, service_id, entries, self._running(entries)), claimed
            self._write(entries)

    def _running(self, entries: dict[str, Worn]) -> set[str]:
        return {name for name in {each.service for each in entries.values()} if name and self._locks.is_taken(name)}

    def release(self) -> None:
        if self._release:
            self._release()
        self._release, self._claimed = None, {}

    def remember(self, headset: str, wearer: Wearer | None, model: str | None) -> None:
        if headset not in self._claimed:
            raise EegstreamError("Another eegstream kept the data directory locked at the start. Restart this one.")
        key, claimed = self._claimed[headset]
        with self._locks.writing():
            entries = self._read()
            before = entries.pop(key, claimed)
            entry = Worn(wearer=wearer, model=model, service=claimed.service, beside=before.beside)
            try:
                self._write(entries | {key: entry})
            except EegstreamError:
                if before.wearer not in (None, wearer):  # a restart had better know nobody than the wrong person
                    shrink(self._path, _File(worn=entries | {key: _as_guest(before)}).encode())
                raise

    def forget(self, wearer: Wearer) -> None:
        entries = self._read()
        if theirs := {key: _as_guest(each) for key, each in entries.items() if each.wearer == wearer}:
            try:
                shrink(self._path, _File(worn=entries | theirs).encode())
            except EegstreamError:
                delete_file(self._path)

    def _read(self) -> dict[str, Worn]:
        content = read_json(self._path)
        try:
            return _File.model_validate(content).worn if "worn" in content else _from_older_format(content)
        except ValidationError:
            return {}

    def _write(self, entries: dict[str, Worn]) -> None:
        if list(entries.items()) != list(self._read().items()):
            write_atomically(self._path, _File(worn=entries).encode())


def _key(headset: str, device: str | None, service_id: str, entries: dict[str, Worn], running: set[str]) -> str:
    key = f"{headset}={device or ''}"
    twin = f"{key},service={service_id}"
    return twin if twin in entries or (key in entries and entries[key].service in running) else key


def _as_guest(entry: Worn) -> Worn:
    return Worn(service=entry.service, beside=entry.beside)


def _last_of(key: str, entries: dict[str, Worn], running: set[str]) -> Worn:
    """A lone headset keeps its wearer when its port changes. Headsets that have run side by side keep their own."""
    kind, name = _kind(key), key.partition("=")[0] + "="
    alike = [each for other, each in entries.items() if other.startswith(name) and _kind(other) == kind]
    own, neighbours = entries.get(key, Worn()), [each for each in alike if each.service in running]
    if neighbours or own.beside:
        for each in (own, *neighbours):
            each.beside = True
        return own
    return alike[-1] if alike and not alike[-1].beside else own


def _kind(key: str) -> str:
    headset, _, device = key.partition(",service=")[0].partition("=")
    return f"{headset}={device if device.lower().endswith('.toml') else re.split('[:,]', device)[0].lower()}"


def _from_older_format(content: dict[str, Any]) -> dict[str, Worn]:
    """Formats 1 and 2 have models and names by headset and kind of device. A model's id begins with its wearer's."""
    models, names = (part if isinstance(part := content.get(name), dict) else {} for name in ("headsets", "wearers"))
    entries = {key: Worn(wearer=Wearer.named(str(name))) for key, name in names.items()}
    for key, model in models.items():
        owner = str(model).partition("/")[0]
        entries[key] = Worn(wearer=Wearer(owner, str(names.get(key, owner))), model=str(model))
    # They name no port, so they are nobody's own, and go to the first headset of that kind.
    return {f"{key},service=unknown": entry for key, entry in entries.items()}
